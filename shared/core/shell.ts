const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** A command to paste into a POSIX shell, in which users' text stays text. */
export const shellLine = (...words: string[]): string => words.map(quoted).join(' ');

export const commandLine = (...words: string[]): string => shellLine('snapwarden', ...words);

/** The flags that lead a command to a cluster's deployment. */
export const deploymentFlags = ({ environment, cluster }: { environment: string; cluster: string }): string[] => [
  '-c',
  `env=${environment}`,
  '--cluster',
  cluster,
];

// An index may be called snapwarden too, so a command is known by the word that follows.
const VERB = 'doctor|holds|init|invoke|plan|repo|report|restore|runs|show|snapshot|status|validate|verify';
/** A word as `shellLine` quotes it. */
export const WORD = String.raw`(?:[\w@%+=:,./-]+|'[^'\n]*'(?:\\''[^'\n]*')*)`;
const PROGRAM = new RegExp(`snapwarden(?<=(?:^ *|\`|: |run |[Ss]ee )snapwarden)(?= (?:${VERB})\\b)`, 'gm');
const WHOLE_COMMAND = new RegExp(`snapwarden(?<=(?:^ *|: )snapwarden) (?:${VERB})(?: ${WORD})*$`, 'gm');

/** Changes each command that stands alone on its line, or ends one after a colon. */
export const rewriteCommands = (text: string, rewrite: (command: string) => string): string =>
  text.replace(WHOLE_COMMAND, (command) => rewrite(command));

/** A package that is installed in a folder is not on the PATH. */
export const withNpx = (text: string): string => text.replace(PROGRAM, 'npx snapwarden');

/** For text that is read far from that folder. In any other, a plain `npx` would offer to fetch whatever has the name. */
export const withLocalNpx = (text: string): string => text.replace(PROGRAM, 'npx --no-install snapwarden');
