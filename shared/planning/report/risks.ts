import { type IndexStatus, isWell } from '../../copies/status.ts';
import { formatList } from '../../core/format.ts';
import type { BackupReport, ReportedIndex } from './document.ts';

/** Indices of one status that one command mends. */
export interface Risk {
  status: IndexStatus;
  names: string;
  reasons: string[];
  command?: string;
}

/** `limit` is how many names, and how many reasons, each of them spells out. */
export function risksOf({ indices }: BackupReport, limit: number): Risk[] {
  const atRisk = indices.filter((index) => !isWell(index));
  // The reason for a loss names its index, and so is never shared.
  const keyOf = ({ status, command, reason }: ReportedIndex) => [status, command, status === 'lost' || reason].join();
  return [...Map.groupBy(atRisk, keyOf).values()].flatMap((group) => {
    const reasons = [...new Set(group.flatMap(({ reason }) => reason ?? []))];
    const more = reasons.length > limit ? [`The same goes for ${reasons.length - limit} more.`] : [];
    const names = group.map(({ name }) => name);
    return group.slice(0, 1).map(({ status, command }) => ({
      status,
      names: formatList(names, limit),
      reasons: [...reasons.slice(0, limit), ...more],
      command,
    }));
  });
}
