import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageRoot } from '../../shared/config/ready-policies.ts';

export { readyPolicy } from '../../shared/config/ready-policies.ts';

/** The checkout, or the installed package. */
export const PACKAGE_ROOT = packageRoot();

/** One of our modules, such as `lambdas/prune`: TypeScript in a checkout, and its build once installed. */
export const modulePath = (name: string): string =>
  fileURLToPath(new URL(`../../${name}${extname(import.meta.url)}`, import.meta.url));
