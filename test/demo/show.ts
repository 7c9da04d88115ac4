import { styleText } from 'node:util';

const WIDTH = 100;

let steps = 0;

export const heading = (text: string) => console.log(`\n\n${styleText('bold', `${++steps}. ${text}`)}`);

/** At spaces, and under the line's own indentation. A command or a table's row stays whole. */
function wrap(line: string): string[] {
  if (line.length <= WIDTH || /^ *snapwarden |\S {2}/.test(line)) return [line];
  const [indentation = ''] = line.match(/^ */) ?? [];
  const pieces = line.trim().match(new RegExp(`\\S.{0,${WIDTH - indentation.length - 1}}(?= |$)|\\S+`, 'g')) ?? [];
  return pieces.map((piece) => indentation + piece);
}

export const narrate = (text: string) => console.log(wrap(`   ${text}`).join('\n'));

/** `sign` is `$` for a command, `λ` for a function's event and `✉` for a mail. */
export const announce = (sign: string, text: string) => console.log(`\n   ${styleText('cyan', `${sign} ${text}`)}`);

/** What the product said, word for word. */
export function quote(text: string): void {
  for (const line of text.trimEnd().split('\n').flatMap(wrap)) console.log(`   ${styleText('dim', '│')} ${line}`);
}

/** Shows what was read back, and ends the demo if it is not as it should be. */
export function check(holds: boolean, text: string): void {
  console.log(`   ${holds ? styleText('green', '✓') : styleText('red', '✗')} ${text}`);
  if (!holds) throw new Error('The demo did not go as it should.');
}
