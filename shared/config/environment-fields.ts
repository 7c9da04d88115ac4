import { z } from 'zod';
import { text } from '../core/schema/scalars.ts';
import { scheduleProblem } from './schedule.ts';

// Values that stand in several parts of an environment file.

export const region = () => z.string().regex(/^[a-z]{2,4}(-[a-z]+)+-\d+$/, 'must be an AWS region such as eu-west-1');
export const account = () => text(z.string().regex(/^\d{12}$/, 'must have 12 digits; quote it if it begins with 0'));

/** Zod's own pattern refuses r&d@example.com, and a top-level domain in Punycode. */
const ADDRESS = /^[\w'+&=%#~-]+(\.[\w'+&=%#~-]+)*@([A-Za-z0-9][A-Za-z0-9-]*\.)+[A-Za-z][A-Za-z0-9-]+$/;
export const address = () =>
  z.email({ pattern: ADDRESS, error: 'must be a plain mail address such as ops@example.com' });

const splitAddresses = (value: unknown) =>
  typeof value === 'string' ? value.split(/[\s\p{Cf},;]+/u).filter(Boolean) : [value];

/** A list, or text as it is typed into the To field of a mail. */
export const addresses = () =>
  z.preprocess(
    (value) => (typeof value === 'string' || Array.isArray(value) ? [value].flat().flatMap(splitAddresses) : value),
    z.array(address()).min(1).max(50),
  );

export const checkedBy = (problemOf: (value: string) => string | undefined) =>
  z.string().superRefine((value, context) => {
    const message = problemOf(value);
    if (message) context.addIssue({ code: 'custom', message });
  });

export const schedule = () => checkedBy(scheduleProblem);
