import { readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { LOCATION, REPOSITORY, RUNS_BUCKET } from './jobs.ts';
import { dailyIndex } from './logs-cluster.ts';
import { announce, check, heading, narrate, quote } from './show.ts';
import { fire, type Stage, type } from './stage.ts';

const PAGE = 'demo-report.html';
const DAYS = 7;
/** The largest, so that the flipped byte falls into its backup. */
const [DAMAGED, DAMAGED_DOCUMENTS] = ['customers', 5000];
const [DROPPED, DROPPED_DOCUMENTS] = ['orders', 1000];
/** With it, the command line knows what the deployed jobs know. */
const RECORDS = ['--runs-bucket', RUNS_BUCKET];

async function backUp(stage: Stage): Promise<void> {
  const { stack, cluster } = stage;
  heading('A cluster is backed up to S3');
  narrate(`It holds ${DAMAGED}, ${DROPPED} and a week of daily logs. Snapwarden takes a snapshot every hour.`);
  await cluster.load(DAMAGED, DAMAGED_DOCUMENTS);
  await cluster.load(DROPPED, DROPPED_DOCUMENTS);
  for (let daysAgo = 0; daysAgo < DAYS; daysAgo++) await cluster.load(dailyIndex(daysAgo), 200);
  const { error } = await stack.run('register', {});
  if (error) check(false, error.errorMessage);
  await fire(stage, 'snapshot', 'hourly');
  const [first] = await cluster.snapshots();
  check(first?.state === 'SUCCESS' && first.indices.length === DAYS + 2, 'The cluster lists it as a success.');
}

async function drop(stage: Stage): Promise<void> {
  const { stack, cluster } = stage;
  heading('An index is dropped, and Snapwarden notices');
  narrate(`Someone deletes ${DROPPED} by mistake, and retention deletes the oldest logs, as it should.`);
  await cluster.request('DELETE', `${DROPPED},${dailyIndex(DAYS - 1)}`);
  await fire(stage, 'snapshot', 'hourly');
  const mails = await stack.mail();
  for (const { subject = '', text = '' } of mails) {
    announce('✉', subject);
    // Below the rule are the details.
    quote(text.replace(/^-{10,}$.*/ms, '[…]'));
  }
  const [text = ''] = mails.map((mail) => mail.text);
  check(
    mails.length === 1 && text.includes(DROPPED) && !text.includes(dailyIndex(DAYS - 1)),
    `One mail tells of ${DROPPED}. The old logs raise no alarm.`,
  );
}

async function hold(stage: Stage): Promise<void> {
  const { cluster } = stage;
  heading('Its last backup is held');
  narrate('Nobody reads the mail. The prune job, set here to keep only one snapshot, goes to work.');
  await fire(stage, 'snapshot', 'hourly');
  const [first, , newest] = await cluster.snapshots();
  await fire(stage, 'prune', 'prune');
  check(
    isDeepStrictEqual(await cluster.snapshots(), [first, newest]),
    `The middle snapshot is gone. The oldest stays, as only it has ${DROPPED}.`,
  );
  await type(stage, 0, 'holds', 'list', '--repository', REPOSITORY, ...RECORDS);
}

async function restore(stage: Stage, documents: string[]): Promise<void> {
  heading('It is restored');
  narrate('The report says what is at risk, and gives the command that mends it.');
  const report = await type(stage, 1, 'report', ...RECORDS);
  const [, words = ''] = /^ +snapwarden (restore .*)$/m.exec(report) ?? [];
  if (!words) check(false, 'The report gives no command to restore with.');
  await type(stage, 0, ...words.split(' '));
  const restored = await stage.cluster.documents(DROPPED);
  check(isDeepStrictEqual(restored, documents), `All ${restored.length} documents are back as they were.`);
}

async function findDamage(stage: Stage): Promise<void> {
  const { cluster, route } = stage;
  heading('A flipped byte is found, with no cluster');
  await cluster.damageRepository();
  narrate('One byte changes in one file in the bucket. Then the way to the cluster is cut.');
  const states = (await cluster.snapshots()).map(({ state }) => state);
  check(isDeepStrictEqual(states, ['SUCCESS', 'SUCCESS']), 'The cluster still calls both snapshots a success.');
  route.requests.length = 0;
  route.rule = () => ({ answer: 'reset' });
  const found = await type(stage, 1, 'repo', 'check', LOCATION, '--read-data');
  check(
    new RegExp(`^${DAMAGED} .*DAMAGED: 2 copies of 1 index`, 'ms').test(found),
    `Both backups of ${DAMAGED} share that file, and would not have restored.`,
  );
  await type(stage, 0, 'repo', 'repair', LOCATION, '--read-data');
  check(route.requests.length === 0, "The bucket's old version mends it. The cluster was asked nothing.");
  route.rule = undefined;
}

async function writeReport(stage: Stage): Promise<void> {
  heading('The report is written');
  narrate('After the next snapshot, a drill proves the backups by restoring them under scratch names.');
  await fire(stage, 'snapshot', 'hourly');
  await fire(stage, 'verify', 'drill');
  rmSync(PAGE, { force: true });
  const report = await type(stage, 0, 'report', ...RECORDS, '--html', PAGE);
  const [answer = '?'] = report.split('\n');
  check(new RegExp(`^protected +${DAMAGED} .* ago$`, 'm').test(report), `The mended backup of ${DAMAGED} is proven.`);
  check(readFileSync(PAGE, 'utf8').includes(answer), `Open the page in a browser: ${resolve(PAGE)}`);
}

export async function tellStory(stage: Stage): Promise<void> {
  await backUp(stage);
  const documents = await stage.cluster.documents(DROPPED);
  await drop(stage);
  await hold(stage);
  await restore(stage, documents);
  await findDamage(stage);
  await writeReport(stage);
}
