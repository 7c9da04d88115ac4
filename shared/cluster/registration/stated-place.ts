import { trimSlashes } from '../../core/slashes.ts';
import type { RegisteredRepository } from '../repositories.ts';
import { describeLocation, isSameLocation, locationOf } from './location.ts';

/** Where a deployment was told that a repository lies which somebody else registered. */
export interface StatedPlace {
  bucket: string;
  base_path: string;
  region?: string;
}

/** A check never asks the cluster, so it would pass on another repository just as well. */
export function describeMisplaced(repository: RegisteredRepository, stated?: StatedPlace): string | undefined {
  if (!stated) return undefined;
  const { bucket, base_path } = stated;
  const expected = { type: 's3', settings: { bucket, base_path: trimSlashes(base_path) } };
  if (isSameLocation(locationOf(repository), locationOf(expected))) return undefined;
  return `The cluster keeps ${repository.name} at ${describeLocation(repository)}, but this deployment looks for it at ${describeLocation(expected)}, so its checks and audits say nothing of that repository. Correct bucket.name and the repository's base_path in the environment file, and deploy again.`;
}

export const statedPlacesOf = (
  repositories: readonly { name: string; place?: StatedPlace }[],
): Map<string, StatedPlace> =>
  new Map(repositories.flatMap(({ name, place }) => (place ? [[name, place] as const] : [])));
