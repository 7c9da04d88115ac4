import { existsSync } from 'node:fs';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { CONFORMANCE } from './test/support/data/conformance.ts';

function project(name: string, options: TestProjectInlineConfiguration['test']): TestProjectInlineConfiguration {
  return { test: { name, include: [`test/${name}/**/*.test.ts`], setupFiles: 'test/support/setup.ts', ...options } };
}

// A folder that was named and is missing must fail the tests, not drop them.
const hasConformanceCases = process.env.SNAPWARDEN_TEST_CONFORMANCE || existsSync(CONFORMANCE);

// These need no server either, but start many processes or play long histories, and `unit` is to stay under a minute.
const SLOW = [
  'cli/{commands,init,examples}',
  'copies/{histories,ordinary-year}',
  'filters/patterns',
  'repository/{s3,check,vault-year}',
  'repository/audit/{hashed,large-bucket}',
].map((files) => `test/unit/${files}.test.ts`);

export default defineConfig({
  test: {
    // Each worker needs a cluster to itself.
    maxWorkers: process.env.SNAPWARDEN_TEST_URL ? 1 : 2,
    projects: [
      project('unit', { exclude: SLOW, testTimeout: 30_000 }),
      project('slow', { include: SLOW, testTimeout: 30_000 }),
      project('infra', { testTimeout: 180_000, hookTimeout: 300_000 }),
      project('integration', {
        globalSetup: 'test/support/servers/global-setup.ts',
        testTimeout: 120_000,
        // A hook may have to fetch a server before it can start it.
        hookTimeout: 600_000,
      }),
      ...(hasConformanceCases ? [project('conformance', { testTimeout: 30_000 })] : []),
    ],
  },
});
