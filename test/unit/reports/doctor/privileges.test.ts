import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { PRIVILEGES, roleWith } from '../../../../shared/cluster/privileges.ts';
import { FUNCTIONS } from '../../../../shared/config/environment-names.ts';

const page = readFileSync(new URL('../../../../docs/reference/privileges.md', import.meta.url), 'utf8');
const namesIn = (cell) => [...cell.matchAll(/`([^`]+)`/g)].map(([, name]) => name);

it('lists every function that talks to a cluster', () => {
  expect(Object.keys(PRIVILEGES)).toEqual(FUNCTIONS.filter((kind) => kind !== 'notify'));
});

it('is the table that the manual shows', () => {
  const [table] = /^\| Function .*?(?=\n\n)/ms.exec(page);
  const [header, , ...rows] = table.split('\n').map((line) => line.split('|').slice(1, -1));
  const shown = rows.map(([kind, cluster, ...cells]) => {
    const indices = cells.map((cell, at) => [namesIn(header[at + 2])[0], namesIn(cell)]);
    return [
      kind.trim(),
      { cluster: namesIn(cluster), indices: Object.fromEntries(indices.filter(([, names]) => names.length)) },
    ];
  });

  expect(Object.fromEntries(shown)).toEqual(PRIVILEGES);
});

it("is the role in the manual's example", () => {
  const [, kind, body] = /role\/snapwarden-(\w+)\n(.*?)```/s.exec(page);

  expect(JSON.parse(body)).toEqual(roleWith(PRIVILEGES[kind]));
});
