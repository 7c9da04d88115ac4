import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { actionFileSchema } from '../../../shared/config/action-file.ts';
import { parseDocument } from '../../../shared/config/document.ts';
import { FINDINGS } from '../../../shared/core/advice/findings.ts';

const PAGES = ['README.md', ...globSync('docs/**/*.md')];

const proseOf = (page) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```/gms, '');

/** As GitHub names them: a heading that comes again gets a number. */
function anchorsOf(page) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .replace(/\]\(.*?\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return [...Map.groupBy(slugs, (slug) => slug)].flatMap(([slug, all]) =>
    all.map((_, at) => (at === 0 ? slug : `${slug}-${at}`)),
  );
}

function resolves(link, page) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return existsSync(target) && (anchor === undefined || anchorsOf(target).includes(anchor));
}

const linksOf = (page) =>
  [...proseOf(page).matchAll(/`[^`]*`|\]\((?![a-z]+:)([^)\s]+)/g)].flatMap(([, link]) => link ?? []);

describe('links', () => {
  it('between the pages lead to a file and a heading', () => {
    const links = PAGES.flatMap((page) => linksOf(page).map((link) => [link, page]));
    expect(links.length).toBeGreaterThan(PAGES.length);
    expect(links.filter(([link, page]) => !resolves(link, page))).toEqual([]);
  });

  it('in messages and comments do too', () => {
    const links = globSync('{cli,infra,lambdas,shared}/**/*.{ts,yml}').flatMap(
      (file) => readFileSync(file, 'utf8').match(/\bdocs\/[\w/-]+\.md(#[\w-]+)?/g) ?? [],
    );
    expect(links).not.toEqual([]);
    expect(links.filter((link) => !resolves(link, 'README.md'))).toEqual([]);
  });
});

it.each(['action-files', 'filters', 'actions', 'housekeeping'])('the examples on the page %s are valid', (name) => {
  const page = `docs/reference/${name}.md`;
  const examples = readFileSync(page, 'utf8').match(/(?<=```yaml\n)(actions|filters):.*?(?=```)/gs);
  expect(examples).not.toBeNull();
  for (const example of examples) {
    const action = example.includes('retain') ? 'delete_snapshots\noptions: { repository: r }' : 'delete_indices';
    const entry = `action: ${action}\n${example}`.replace(/^/gm, '    ');
    const text = example.startsWith('actions') ? example : `actions:\n  1:\n${entry}`;
    expect(() => parseDocument(page, { text, legacy: false }, actionFileSchema, { variables: {} })).not.toThrow();
  }
});

it('lists every finding on the page about mail', () => {
  const codes = readFileSync('docs/how-to/alerts.md', 'utf8').match(/(?<=^\| `)\w+/gm);
  expect(codes.sort()).toEqual(Object.keys(FINDINGS).sort());
});
