import { expect, it } from 'vitest';
import { refusal } from '../../../shared/cluster/errors.ts';

const refused = (privilege, user) => {
  const reason = `no permissions for [${privilege}] and User [name=${user}, backend_roles=[], requestedTenant=null]`;
  return refusal('POST /_snapshot/rescue/nightly/_restore', 403, { error: { type: 'security_exception', reason } })
    .message;
};

it.each(['admin', 'arn:aws:iam::111122223333:role/ops'])("explains the security plugin's bare 403 to %s", (user) => {
  expect(refused('', user)).toContain('Leave out --include-global-state');
  expect(refused('cluster:admin/snapshot/restore', user)).toContain('docs/reference/privileges.md');
});
