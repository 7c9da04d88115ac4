// The app that the cdk.json of `snapwarden init` runs. Unlike a checkout's, it needs no cdk-nag.
import './index.ts';
import { synthesizeEnvironment } from './stacks/synthesize.ts';

synthesizeEnvironment();
