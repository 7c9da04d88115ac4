import { cp, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { S3Access } from '../aws/aws-environment.ts';
import { installDistribution } from './distribution.ts';
import { defaultFlavor, type Flavor, RELEASES, type Release } from './flavors.ts';
import { type Endpoint, request } from './http.ts';
import { findJdk } from './java.ts';
import { s3ClientSettings } from './s3-plugin.ts';
import { SECURITY_SETTINGS, type SecureAccess, setUpSecurity } from './security.ts';
import {
  dataFolder,
  freePort,
  giveToUnprivilegedUser,
  launch,
  removeFolder,
  unprivilegedUser,
  workFolder,
} from './server-process.ts';

export interface SearchServerOptions {
  flavor?: Flavor;
  /** TLS from a private CA, authentication, and optional client certificates. Elasticsearch only. */
  secure?: boolean;
  /** Such as `2g`, which holds a few thousand indices. */
  heap?: string;
  /** The folder for `fs` repositories. Pass another server's to share it; it is not removed on `stop`. */
  repoPath?: string;
  /** Where the default S3 client points. Without it the cluster has no repository type `s3`. */
  s3?: S3Access;
  /** More node settings, with dotted names. */
  settings?: Record<string, unknown>;
}

export interface SearchServer extends Endpoint {
  flavor: Flavor;
  repoPath: string;
  /** Kills the server, as a crash would, and starts it on the same port with the same data. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

const NODE_SETTINGS = {
  'cluster.name': 'snapwarden-local',
  'node.name': 'local',
  'discovery.type': 'single-node',
  'network.host': '127.0.0.1',
  'transport.port': 0,
  'cluster.max_shards_per_node': 20_000,
  'cluster.routing.allocation.disk.threshold_enabled': false,
  // It counts garbage too, so on a small heap it trips for no reason.
  'indices.breaker.total.use_real_memory': false,
  // Snapshots are dated by a clock that is cached for 200 ms, in which a test takes several.
  'thread_pool.estimated_time_interval': 0,
};

// These favour a quick start on few cores over peak speed.
const JVM_OPTIONS = [
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-XX:ReservedCodeCacheSize=128m',
  '-XX:-AlwaysPreTouch',
  '-XX:+ExitOnOutOfMemoryError',
];

const LOG_TO_CONSOLE = `appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = [%p][%c{1}] %m%n
rootLogger.level = warn
rootLogger.appenderRef.console.ref = console
`;

/** Starts a real single-node cluster on a free loopback port. It ends with this process at the latest. */
export function startSearchServer(
  options: SearchServerOptions & { secure: true },
): Promise<SearchServer & SecureAccess>;
export function startSearchServer(options?: SearchServerOptions): Promise<SearchServer>;
export async function startSearchServer(options: SearchServerOptions = {}): Promise<SearchServer> {
  const { flavor = defaultFlavor(), heap = '768m', secure = false } = options;
  const release: Release = RELEASES[flavor];
  const { vendor, agent } = release;
  if (secure && vendor === 'opensearch') throw new Error(`${flavor} has no security module. Pick an Elasticsearch.`);
  const jdk = await findJdk(release.jdk);
  const home = await installDistribution(release, jdk);

  const [work, data] = [await workFolder(), await dataFolder()];
  const config = join(work, 'config');
  const temp = join(work, 'tmp');
  const repoPath = options.repoPath ?? join(data, 'repositories');
  const port = await freePort();
  const settings = {
    ...NODE_SETTINGS,
    'http.port': port,
    'path.data': join(data, 'data'),
    'path.logs': join(work, 'logs'),
    'path.repo': [repoPath],
    ...(vendor === 'elasticsearch' && { 'xpack.security.enabled': false }),
    ...(secure && SECURITY_SETTINGS),
    ...release.settings,
    ...(options.s3 && s3ClientSettings(options.s3)),
    ...options.settings,
  };
  const jvmOptions = [...JVM_OPTIONS, `-Xms${heap}`, `-Xmx${heap}`, `-Djava.io.tmpdir=${temp}`];
  if (agent) jvmOptions.push(`-javaagent:${join(home, agent)}`);
  await cp(join(home, 'config'), config, { recursive: true });
  await writeFile(join(config, `${vendor}.yml`), JSON.stringify(settings, null, 2));
  await writeFile(join(config, 'jvm.options'), jvmOptions.join('\n'));
  await writeFile(join(config, 'log4j2.properties'), LOG_TO_CONSOLE);
  const endpoint = secure
    ? { url: `https://127.0.0.1:${port}`, ...(await setUpSecurity(config)) }
    : { url: `http://127.0.0.1:${port}` };
  for (const folder of [temp, repoPath, settings['path.logs']]) await mkdir(folder, { recursive: true });
  for (const folder of [work, data, repoPath]) await giveToUnprivilegedUser(folder);

  const prefix = vendor === 'elasticsearch' ? 'ES' : 'OPENSEARCH';
  const start = () =>
    launch({
      name: flavor,
      command: [join(home, 'bin', vendor)],
      cwd: work,
      user: unprivilegedUser(),
      env: {
        PATH: process.env.PATH,
        // OpenSearch 3 puts the names of indices into the names of files.
        LC_ALL: 'C.UTF-8',
        CLI_JAVA_OPTS: '-XX:TieredStopAtLevel=1',
        [`${prefix}_JAVA_HOME`]: jdk,
        [`${prefix}_PATH_CONF`]: config,
        [`${prefix}_TMPDIR`]: temp,
      },
      probe: () => request(endpoint, 'GET', '/_cluster/health?wait_for_status=yellow&timeout=5s'),
    });

  let kill = await start();
  return {
    ...endpoint,
    flavor,
    repoPath,
    async restart() {
      await kill();
      kill = await start();
    },
    async stop() {
      await kill();
      await Promise.all([work, data].map(removeFolder));
    },
  };
}
