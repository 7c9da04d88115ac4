import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, parse, resolve } from 'node:path';
import { ENVIRONMENTS_FOLDER, environmentFiles } from '../../shared/config/environment.ts';
import { messageOf, SnapwardenError } from '../../shared/core/errors.ts';
import { CDK_JSON } from './files.ts';

export const CDK_FILE = 'cdk.json';

export const environmentPath = (env: string): string => join(ENVIRONMENTS_FOLDER, `${env}.yml`);

const refusal = (message: string) => new SnapwardenError(`${message} Nothing was written.`);

function runsOurApp(): boolean {
  try {
    return JSON.parse(readFileSync(CDK_FILE, 'utf8')).app === CDK_JSON.app;
  } catch {
    return false;
  }
}

/** Refuses a folder in which the environment cannot be added, and says whether its cdk.json is there already. */
export function inspectFolder(env: string): { hasCdkJson: boolean } {
  const hasCdkJson = lstatSync(CDK_FILE, { throwIfNoEntry: false }) !== undefined;
  if (hasCdkJson && !runsOurApp()) {
    throw refusal(
      `This folder has the ${CDK_FILE} of another app. Run init in a folder of its own, or add the construct to that app.`,
    );
  }
  const existing = environmentFiles().find((file) => parse(file).name === env);
  if (existing) throw refusal(`${existing} exists already. Edit it, or name another environment with --env.`);
  return { hasCdkJson };
}

/** Writes all of the files or none, and never over one. */
export function writeNew(files: Map<string, string>): void {
  const made: string[] = [];
  for (const [file, text] of files) {
    try {
      const folder = mkdirSync(dirname(file), { recursive: true });
      if (folder) made.push(folder);
      writeFileSync(file, text, { flag: 'wx' });
      made.push(file);
    } catch (error) {
      for (const path of made) rmSync(path, { recursive: true, force: true });
      throw refusal(`Could not write ${file} (${messageOf(error)}).`);
    }
  }
}

/** The packages that the deployment needs, and that Node would not find from this folder. */
export function missingPackages(): string[] {
  const { resolve: find } = createRequire(resolve(CDK_FILE));
  const isMissing = (name: string) => !find.paths(name)?.some((folder) => existsSync(join(folder, name)));
  return ['snapwarden', 'aws-cdk', 'aws-cdk-lib', 'constructs'].filter(isMissing);
}
