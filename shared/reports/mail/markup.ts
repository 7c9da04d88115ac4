import { withLocalNpx } from '../../core/shell.ts';

export type Tone = 'bad' | 'notable' | 'good';

/** A paragraph, which may begin in bold, or a command to paste. */
export type Line = string | { strong: string; text?: string } | { command: string };

export interface Section {
  title: string;
  lines: Line[];
  /** Sets it apart in a colour, which says nothing that its words do not. */
  tone?: Tone;
  monospace?: boolean;
}

/** A mail's content, from which both its text and its HTML are made. Every string in it is plain text. */
export interface Letter {
  subject: string;
  headline: string;
  tone: Tone;
  /** All that a reader needs in order to act. */
  answers: Section[];
  /** What follows, for whoever looks closer. */
  details: Section[];
  facts: [label: string, value: string][];
  link?: { label: string; url: string };
  attachment?: { filename: string; contentType: string; content: string | Buffer };
}

const filled = (sections: Section[]) => sections.filter(({ lines }) => lines.length > 0);

/** Only Snapwarden's own headings begin a line, whatever a name or a cause holds. */
function lineAsText(line: Line): string {
  if (typeof line === 'string') return line.replace(/^/gm, '  ');
  if ('command' in line) return `\n      ${withLocalNpx(line.command)}\n`;
  return lineAsText([line.strong, line.text].filter(Boolean).join(' '));
}

const sectionAsText = ({ title, lines }: Section): string => [title, ...lines.map(lineAsText)].join('\n').trimEnd();

export function asText({ headline, answers, details, facts, link }: Letter): string {
  const width = Math.max(...facts.map(([label]) => label.length)) + 2;
  const paragraphs = [
    headline,
    ...filled(answers).map((section) => sectionAsText({ ...section, title: section.title.toUpperCase() })),
    '-'.repeat(40),
    ...filled(details).map(sectionAsText),
    facts.map(([label, value]) => `${label}:`.padEnd(width) + value).join('\n'),
    ...(link ? [`${link.label}: ${link.url}`] : []),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

export const escapeHtml = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const COLOURS = { bad: ['#b42318', '#fef3f2'], notable: ['#b54708', '#fffaeb'], good: ['#067647', '#ecfdf3'] };
const GREY = '#475467';
const WRAP = 'white-space:pre-wrap;overflow-wrap:anywhere;word-break:break-word';
const MONOSPACE = `font-family:Menlo,Consolas,'Liberation Mono',monospace;${WRAP}`;

// Mail clients drop style sheets, so each element carries its own style.
const element = (tag: string, style: string, html: string) => `<${tag} style="${style}">${html}</${tag}>`;
const textElement = (tag: string, style: string, text: string) => element(tag, style, escapeHtml(text));

function lineAsHtml(line: Line): string {
  const paragraph = `margin:4px 0;${WRAP}`;
  if (typeof line === 'string') return textElement('p', paragraph, line);
  if ('strong' in line)
    return element('p', paragraph, `<b>${escapeHtml(line.strong)}</b> ${escapeHtml(line.text ?? '')}`.trim());
  const box = 'margin:8px 0 12px;padding:8px 12px;border-radius:4px;background:#1d2939;color:#f9fafb;font-size:13px';
  return textElement('pre', `${box};${MONOSPACE}`, withLocalNpx(line.command));
}

function bodyOf({ lines, monospace }: Section): string {
  if (!monospace) return lines.map(lineAsHtml).join('');
  const style = `margin:4px 0;padding:8px 12px;background:#f2f4f7;font-size:12px;${MONOSPACE}`;
  return textElement('pre', style, lines.join('\n'));
}

function answerAsHtml(section: Section): string {
  const [strong, faint] = section.tone ? COLOURS[section.tone] : ['#98a2b3', '#ffffff'];
  const heading = `margin:0;font-size:13px;letter-spacing:.04em;text-transform:uppercase;color:${section.tone ? strong : GREY}`;
  const box = `margin:0 0 12px;padding:8px 12px;border-left:4px solid ${strong};background:${faint}`;
  return element('div', box, textElement('h2', heading, section.title) + bodyOf(section));
}

const detailAsHtml = (section: Section): string =>
  textElement('h2', 'margin:16px 0 0;font-size:13px', section.title) + bodyOf(section);

export function asHtml({ headline, tone, answers, details, facts, link }: Letter): string {
  const rows = facts.map(([label, value]) => {
    const heading = textElement('td', 'padding:0 16px 0 0;vertical-align:top', label);
    return `<tr>${heading}${textElement('td', `padding:0;vertical-align:top;${WRAP}`, value)}</tr>`;
  });
  const rest = [
    ...filled(details).map(detailAsHtml),
    element('table', `margin-top:16px;border-collapse:collapse;font-size:13px;color:${GREY}`, rows.join('')),
    link ? element('p', 'margin:16px 0 0', `<a href="${escapeHtml(link.url)}">${escapeHtml(link.label)}</a>`) : '',
  ];
  const parts = [
    textElement('h1', `margin:0 0 16px;font-size:21px;line-height:1.3;color:${COLOURS[tone][0]};${WRAP}`, headline),
    ...filled(answers).map(answerAsHtml),
    element('div', `margin-top:24px;border-top:1px solid #d0d5dd;font-size:13px;color:${GREY}`, rest.join('\n')),
  ];
  const page = 'max-width:720px;padding:16px;font:15px/1.5 Helvetica,Arial,sans-serif;color:#101828;background:#ffffff';
  const head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">';
  return `<!doctype html><html lang="en"><head>${head}</head><body style="margin:0">${element('div', page, parts.join('\n'))}</body></html>`;
}
