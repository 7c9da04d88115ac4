import { AWS_ACCESS } from '../advice/aws-access.ts';
import { messageOf, SnapwardenError } from '../errors.ts';

/** The SDK's default is to wait for ever, and a VPC with no route to a service drops packets in silence. */
export const CLIENT_TIMEOUTS = {
  requestHandler: { connectionTimeout: 5000, requestTimeout: 10_000, throwOnRequestTimeout: true },
};

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number; attempts?: number };
}

export const nameOf = (error: unknown): string => (error instanceof Error ? error.name : 'Error');

export const metadataOf = (error: unknown) => (error as SdkError | undefined)?.$metadata ?? {};

/** A call to AWS failed. */
export class AwsError extends SnapwardenError {
  override name = 'AwsError';
  /** Whether the same call may work in a minute, with nothing mended. */
  readonly transient: boolean;

  /** `fix` is what to do about a refusal. */
  constructor(attempt: string, fix: string, cause: unknown) {
    const status = metadataOf(cause).httpStatusCode;
    const transient = !status || status >= 500 || status === 429 || /Throttl/.test(nameOf(cause));
    const failure = `Could not ${attempt} (${nameOf(cause)}: ${messageOf(cause).replace(/\.$/, '')}).`;
    const route = status ? undefined : 'Check that there is a network route to the service.';
    const next = Object.values(AWS_ACCESS).find(({ when }) => when.test(failure))?.next ?? (transient ? route : fix);
    super([failure, next].filter(Boolean).join(' '), { cause });
    this.transient = transient;
  }
}

/** Makes a call whose failure says what was attempted, and how to mend it. */
export async function explained<T>(attempt: string, fix: string, call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    throw new AwsError(attempt, fix, error);
  }
}

/** Builds a client at its first use, and keeps it for the next invocations. */
export function lazily<T>(create: () => T): () => T {
  let created: T | undefined;
  return () => {
    created ??= create();
    return created;
  };
}
