// A handler's start-up is mostly the parsing of code that it never calls. Each row takes some of that out.
// A row that no longer matches a module's layout costs speed, not correctness.

const EMPTY_CLASS = 'export default class {}';

/** The end of a module's path, and the text that replaces it or how to rewrite it. The first match applies. */
type Trim = [path: RegExp, replacement: string | ((source: string) => string)];

const LIBRARY_TRIMS: Trim[] = [
  // Every request goes through `transport.request`, so the generated API and its helpers (with Arrow) are idle.
  [/@elastic\/elasticsearch\/esm\/(api\/index|helpers)\.js$/, EMPTY_CLASS],
  // We connect with Node's own HTTP client, and have no tracer and no debug log.
  [/@elastic\/transport\/esm\/connection\/UndiciConnection\.js$/, EMPTY_CLASS],
  [/@elastic\/transport\/esm\/middleware\/OpenTelemetry\.js$/, 'export class OpenTelemetryMiddleware {}'],
  [/node_modules\/debug\/src\/index\.js$/, 'module.exports = () => () => {}'],
  // Lambda puts a role's credentials into the environment, so profiles, SSO and the metadata service are idle.
  [
    /@aws-sdk\/credential-provider-node\/dist-es\/index\.js$/,
    "export { fromEnv as defaultProvider } from '@aws-sdk/credential-provider-env'",
  ],
  // The description of each operation is plain data, but its computed keys keep esbuild from dropping unused ones.
  [
    /@aws-sdk\/client-[\w-]+\/dist-es\/schemas\/schemas_0\.js$/,
    (source) => source.replace(/^((?:export )?var [\w$]+ = )(\[[^;]*\]);$/gm, '$1/* @__PURE__ */ (() => $2)();'),
  ],
  // No call of ours answers with a stream of events.
  [
    /@smithy\/core\/dist-es\/submodules\/event-streams\/index\.js$/,
    'export const resolveEventStreamSerdeConfig = (config) => config, eventStreamSerdeProvider = undefined',
  ],
  // No handler writes a JSON Schema or a help text. Each type brings code for the one, and each description is a clone.
  [
    /zod\/v4\/classic\/schemas\.js$/,
    (source) =>
      source
        .replace(/inst\._zod\.processJSONSchema = .*(?=;$)|create\w+JSONSchemaMethod\(this, [^)]*\)/gm, 'undefined')
        .replace('describe(description) {', '$& return this;'),
  ],
  // We use only luxon's zones, which reach the rest of it through settings that they do not read.
  [/luxon\/build\/es6\/luxon\.mjs$/, "export { default as IANAZone } from '../../src/zones/IANAZone.js'"],
  [/luxon\/src\/settings\.js$/, EMPTY_CLASS],
  // esbuild drops the unused parts of a namespace only if it is imported as one.
  [/\/(shared|lambdas)\/.*\.[jt]s$/, (source) => source.replace("import { z } from 'zod'", "import * as z from 'zod'")],
];

/** The actions that a function may not run, with the role that each needs. */
export type RefusedActions = Record<string, string>;

/** Whatever reads the whole table, as the parser of a restore does, asks each action for its options. */
const stubOf = (role: string) => `{ role: '${role}', list: 'none', get options() { return actionOptions({}) } }`;

/** Of an action that a function must refuse, the table of actions keeps only the role that the refusal names. */
const withoutActions = (table: string, refused: RefusedActions): string =>
  `import { actionOptions } from './options';\n${table}`.replace(
    /^export { \w+ as (\w+) } from .*$/gm,
    (row, name: string) => (refused[name] ? `export const ${name} = ${stubOf(refused[name])};` : row),
  );

export const trimsFor = (refused: RefusedActions): Trim[] => [
  [/\/shared\/actions\/table\.[jt]s$/, (source) => withoutActions(source, refused)],
  ...LIBRARY_TRIMS,
];
