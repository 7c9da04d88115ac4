import { createInterface } from 'node:readline/promises';
import { z } from 'zod';
import { CLUSTER_NAME } from '../../shared/config/environment.ts';
import { address, addresses, region } from '../../shared/config/environment-fields.ts';
import { NAME_PREFIX, resourceNames } from '../../shared/config/environment-names.ts';
import { bucketName } from '../../shared/config/environment-storage.ts';
import { tryValidate } from '../../shared/core/schema/validate.ts';
import { trimSlashes } from '../../shared/core/slashes.ts';
import { UsageError } from '../exit.ts';
import { styled, tell } from '../output.ts';
import { type Address, readAddress } from './address.ts';

export interface Flags {
  url?: string;
  region?: string;
  from?: string;
  to?: string;
  env: string;
  cluster: string;
  secret?: string | false;
  watch?: string;
  location?: string;
}

/** All that the files and the steps are made from. */
export interface Answers extends Address {
  region: string;
  from: string;
  to: string[];
  env: string;
  cluster: string;
  /** The name of the secret, unless the cluster needs none. */
  secret?: string;
  /** Another program's repository, which is only watched. */
  watch?: { repository: string; bucket?: string; basePath?: string };
}

const checked =
  <Schema extends z.ZodType>(schema: Schema) =>
  (typed: string): z.output<Schema> => {
    const result = tryValidate(schema, typed.trim());
    if (result.mistakes) throw new UsageError(result.mistakes[0]?.message);
    return result.value;
  };

const QUESTIONS = {
  url: { question: "The cluster's URL", read: readAddress },
  region: { question: 'The AWS region to deploy to', read: checked(region()) },
  from: { question: 'The address that mail comes from', read: checked(address()) },
  to: { question: 'Who gets mail and alarms (separate addresses with commas)', read: checked(addresses()) },
};

type Asked = keyof typeof QUESTIONS;
const ASKED = Object.keys(QUESTIONS) as Asked[];

function fromFlag<Value>(flag: string, typed: string, read: (typed: string) => Value): Value {
  try {
    return read(typed);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`--${flag} ${error.message}`) : error;
  }
}

/** Asks again until each answer is sound. */
async function askFor(missing: Asked[], flags: Flags): Promise<Flags> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Unlike `question`, this loses no line of several that are pasted at once.
  const lines = terminal[Symbol.asyncIterator]();
  const given = { ...flags };
  try {
    for (const flag of missing) {
      const { question, read } = QUESTIONS[flag];
      const usual =
        flag === 'region' ? (readAddress(given.url ?? '').domain?.region ?? process.env.AWS_REGION) : undefined;
      while (given[flag] === undefined) {
        terminal.setPrompt(`${question}${usual ? ` [${usual}]` : ''}: `);
        terminal.prompt();
        const { value, done } = await lines.next();
        if (done) throw new UsageError(`There was no answer for --${flag}, so nothing was written.`);
        const typed = value.trim() || usual || '';
        try {
          read(typed);
          given[flag] = typed;
        } catch (error) {
          if (!(error instanceof UsageError)) throw error;
          tell([styled('red', `That ${error.message}.`)]);
        }
      }
    }
    return given;
  } finally {
    terminal.close();
  }
}

const nameSchema = z.string().regex(CLUSTER_NAME.pattern, CLUSTER_NAME.rule);
const secretSchema = z
  .string()
  .regex(/^[\w/+=.@][\w/+=.@-]*$/, 'must be the name of a secret, such as prod/logs/login');
const repositorySchema = z.string().regex(/^[A-Za-z0-9][\w.-]*$/, "must be a repository's name");

function readLocation(typed: string) {
  const [, bucket, path = ''] = /^s3:\/\/([^/]+)(.*)$/.exec(typed.trim()) ?? [];
  if (!bucket) throw new UsageError('must be s3://BUCKET/PATH, with the bucket and the base_path of the repository');
  return { bucket: checked(bucketName())(bucket), basePath: trimSlashes(path) };
}

/** What the flags say that is never asked for. */
export function readNames(flags: Flags) {
  const [env = '', cluster = ''] = (['env', 'cluster'] as const).map((flag) =>
    fromFlag(flag, flags[flag], checked(nameSchema)),
  );
  const { prefix } = resourceNames(env, cluster);
  if (!NAME_PREFIX.pattern.test(prefix)) {
    throw new UsageError(`--env and --cluster begin the name of each resource, and "${prefix}" ${NAME_PREFIX.rule}`);
  }
  if (flags.location !== undefined && flags.watch === undefined) {
    throw new UsageError('--location says where a watched repository lies; name that with --watch');
  }
  const place = flags.location === undefined ? {} : fromFlag('location', flags.location, readLocation);
  const watch =
    flags.watch === undefined
      ? undefined
      : { repository: fromFlag('watch', flags.watch, checked(repositorySchema)), ...place };
  const secret = typeof flags.secret === 'string' ? fromFlag('secret', flags.secret, checked(secretSchema)) : undefined;
  return { env, cluster, watch, secret };
}

/** The answers from the flags and, on a terminal, from the person for what those leave out. */
export async function gatherAnswers(flags: Flags): Promise<Answers> {
  const names = readNames(flags);
  const missing = ASKED.filter((flag) => flags[flag] === undefined);
  for (const flag of ASKED) {
    if (flags[flag] !== undefined) fromFlag<unknown>(flag, flags[flag], QUESTIONS[flag].read);
  }
  if (missing.length > 0 && !process.stdin.isTTY) {
    const list = new Intl.ListFormat('en').format(missing.map((flag) => `--${flag}`));
    throw new UsageError(`Give ${list}, or run this on a terminal to be asked.`);
  }
  const { url = '', region = '', from = '', to = '' } = missing.length > 0 ? await askFor(missing, flags) : flags;
  const place = readAddress(url);
  const needsSecret = flags.secret !== false && !place.domain;
  return {
    ...names,
    ...place,
    region: QUESTIONS.region.read(region),
    from: QUESTIONS.from.read(from),
    to: [...new Set(QUESTIONS.to.read(to))],
    secret: names.secret ?? (needsSecret ? `snapwarden/${names.env}/${names.cluster}` : undefined),
  };
}
