const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** A command to paste into a POSIX shell, in which users' text stays text. */
export const shellLine = (...words: string[]): string => words.map(quoted).join(' ');

export const commandLine = (...words: string[]): string => shellLine('snapwarden', ...words);
