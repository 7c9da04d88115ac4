export { readyPolicy } from './common/package-files.ts';
export type { ClusterPath } from './constructs/cluster-access.ts';
export { SnapwardenDashboard, type SnapwardenDashboardProps } from './constructs/dashboard.ts';
export type { EndpointProps } from './constructs/endpoint.ts';
export type { JobProps } from './constructs/jobs.ts';
export {
  type BucketRepositoryOptions,
  type ExistingRepositoryOptions,
  Repository,
  type RepositoryOptions,
} from './constructs/repository.ts';
export { Snapwarden } from './constructs/snapwarden.ts';
export type { SnapwardenProps } from './constructs/snapwarden-props.ts';
export { SnapwardenStorage, type SnapwardenStorageProps } from './constructs/storage.ts';
export type { SnapwardenVault } from './constructs/vault.ts';
export type { VaultProps } from './constructs/vault-props.ts';
export { addEnvironment } from './stacks/environment.ts';

// npm only warns of an unsupported Node, which would then fail somewhere deep in a construct.
if (Number.parseInt(process.versions.node, 10) < 22) {
  throw new Error(`Snapwarden needs Node.js 22 or later, and this is ${process.version}.`);
}
