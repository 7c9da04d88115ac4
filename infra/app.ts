import { Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { synthesizeEnvironment } from './stacks/synthesize.ts';

synthesizeEnvironment((app) => Validations.of(app).addPlugins(new AwsSolutionsChecks(app)));
