import { App } from 'aws-cdk-lib';
import { SnapwardenError } from '../../shared/core/errors.ts';
import { addEnvironment } from './environment.ts';

/** A whole CDK app for the environment that `-c env=NAME` names. A mistake in its files ends the process with no stack trace. */
export function synthesizeEnvironment(extend?: (app: App) => void): void {
  try {
    const app = new App();
    addEnvironment(app);
    extend?.(app);
    app.synth();
  } catch (error) {
    if (!(error instanceof SnapwardenError)) throw error;
    console.error(error.message);
    // At once, because the CDK would otherwise synthesize the half-built app as the process ends.
    process.exit(1);
  }
}
