import type { z } from 'zod';
import { ConfigError } from '../errors.ts';
import { messageFor, REQUIRED, withValue } from './messages.ts';
import { asSettings } from './values.ts';

export type Path = readonly PropertyKey[];

/** A mistake whose place in a file is still to be looked up. */
export interface Mistake {
  path: Path;
  message: string;
  unknownKey?: boolean;
}

/** Such as `actions.1.filters[0].unit`. */
export const settingName = (path: Path): string =>
  path.map((key, at) => (typeof key === 'number' ? `[${key}]` : `${at ? '.' : ''}${String(key)}`)).join('');

/** Text that a schema splits into a list is shown whole, since its places are those of its letters. */
const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce((value, key) => (typeof value === 'string' ? value : Object(value)[key]), root);

const isWrongKind = (issue: z.core.$ZodIssue) =>
  issue.path.length === 0 && ['invalid_type', 'invalid_value', 'invalid_union'].includes(issue.code);

function mistakesOf(issue: z.core.$ZodIssue, root: unknown, parent: Path = []): Mistake[] {
  const path = [...parent, ...issue.path];
  const within = (issues: z.core.$ZodIssue[]) => issues.flatMap((inner) => mistakesOf(inner, root, path));
  const value = valueAt(root, path);
  if (issue.code === 'unrecognized_keys') {
    const lines = issue.message.split('\n');
    return issue.keys.map((key, at) => ({
      path: [...path, key],
      message: lines[at] ?? issue.message,
      unknownKey: true,
    }));
  }
  if (issue.code === 'invalid_key') return within(issue.issues);
  if (issue.code === 'invalid_union' && issue.errors.length > 0 && value !== undefined) {
    // The form that the writer was aiming at is the one of the right kind with the fewest mistakes.
    const [nearest] = issue.errors.filter((form) => !form.some(isWrongKind)).sort((a, b) => a.length - b.length);
    if (nearest) return within(nearest);
    if (issue.message === 'Invalid input') {
      const kinds = new Set(issue.errors.flat().map(({ message }) => message.replace(/^must be |; .*/g, '')));
      return [{ path, message: withValue(`must be ${[...kinds].join(', or ')}`, value, path) }];
    }
  }
  if (value === undefined && issue.message.startsWith('must '))
    return [{ path, message: `${REQUIRED}, and ${issue.message}` }];
  return [{ path, message: withValue(issue.message, value, path) }];
}

export type Checked<Value> = { value: Value; mistakes?: undefined } | { mistakes: Mistake[] };

export function tryValidate<Schema extends z.ZodType>(schema: Schema, source: unknown): Checked<z.output<Schema>> {
  const settings = asSettings(source);
  const result = schema.safeParse(settings, { error: messageFor });
  if (result.success) return { value: result.data };
  return { mistakes: result.error.issues.flatMap((issue) => mistakesOf(issue, settings)) };
}

/** The parsed value, or a `ConfigError` with every mistake in it. A setting that is null counts as left out. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown, file?: string): z.output<Schema> {
  const checked = tryValidate(schema, value);
  if (!checked.mistakes) return checked.value;
  throw new ConfigError(checked.mistakes.map(({ path, message }) => ({ file, setting: settingName(path), message })));
}
