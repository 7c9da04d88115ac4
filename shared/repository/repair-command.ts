import { commandLine } from '../core/shell.ts';
import { type Fault, LEVELS } from './fault.ts';
import type { Storage } from './storage/storage.ts';

/** The command that puts this damage right, if one can: nothing replaces a root index. With the repository's name, it also brings the verdicts up to date. */
export function repairCommand(storage: Storage, faults: Pick<Fault, 'code' | 'object'>[], repository?: string) {
  const mendable = faults.filter(({ code, object }) => LEVELS[code] === 'damage' && object !== 'root_index');
  if (mendable.length === 0) return undefined;
  const isInside = mendable.some(({ code, object }) => code === 'corrupt' && object === 'data');
  const location = storage.urlOf('');
  const usualBase = location.startsWith('s3://') ? location.split('/').slice(3).join('/') : '';
  const from = location.startsWith('s3://') ? [] : ['--from', 'COPY'];
  const base = storage.basePath === usualBase ? [] : ['--base-path', storage.basePath];
  const name = repository === undefined ? [] : ['--repository', repository];
  return commandLine('repo', 'repair', location, ...from, ...base, ...(isInside ? ['--read-data'] : []), ...name);
}
