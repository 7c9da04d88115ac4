import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, type AlarmProps, type IMetric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { Construct } from 'constructs';
import { parseDuration } from '../../shared/core/schema/quantities.ts';
import { checkedBy } from './check-access.ts';
import { optionsOf, type ScheduledJob } from './jobs.ts';
import type { ClusterMetrics } from './metrics.ts';
import { WATCHDOG_INTERVAL } from './schedules.ts';

const AS_PUBLISHED = { period: WATCHDOG_INTERVAL, statistic: 'Maximum' };

const AGES = [
  { id: 'snapshot-age', metric: 'SnapshotAgeSeconds', what: 'good snapshot', action: 'snapshot', option: 'repository' },
  { id: 'drill-age', metric: 'DrillAgeSeconds', what: 'passed drill', action: 'verify', option: 'drill' },
] as const;

/** A topic that mails alarms to these addresses, with no help from SES or from any function. */
export function createAlarmTopic(scope: Construct, addresses: readonly string[], topicName?: string): ITopic {
  // It is not encrypted, because CloudWatch cannot use the key that AWS manages for SNS.
  const topic = new Topic(scope, 'AlarmTopic', { topicName, displayName: 'Snapwarden', enforceSSL: true });
  // Any policy replaces the default one, which is what lets alarms publish.
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
      actions: ['sns:Publish'],
      resources: [topic.topicArn],
      conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
    }),
  );
  for (const address of new Set(addresses)) topic.addSubscription(new EmailSubscription(address));
  return topic;
}

interface AlarmsProps {
  readonly prefix: string;
  readonly topic: ITopic;
  readonly metrics: ClusterMetrics;
  readonly jobs: ScheduledJob[];
  readonly repositories: readonly string[];
  /** For each repository that another program fills, the age at which its newest snapshot is too old. */
  readonly maxAges: ReadonlyMap<string, string>;
  readonly notify: IFunction;
}

/** Alarms for what no mail can report: silence, and the failure of mail itself. */
export class Alarms extends Construct {
  readonly #props: AlarmsProps;

  constructor(scope: Construct, id: string, props: AlarmsProps) {
    super(scope, id);
    this.#props = props;
    const scheduled = props.jobs.filter(({ enabled }) => enabled);
    for (const repository of props.repositories) this.#watchAges(repository, scheduled);
    for (const [repository, maxAge] of props.maxAges) this.#watchAnother(repository, maxAge);
    for (const repository of checkedBy(scheduled)) this.#watchChecks(repository, scheduled);
    for (const { name, overdueHours } of scheduled) {
      const age = props.metrics.job('RunSuccessAgeSeconds', name, AS_PUBLISHED);
      this.#addAge(`overdue-${name}`, age, overdueHours, `The job ${name} has not succeeded`);
    }
    this.#add('mail-failed', {
      alarmDescription: `A failure could not be mailed. Read the log of ${props.prefix}-notify, and check SES.`,
      metric: props.notify.metricErrors({ period: WATCHDOG_INTERVAL }),
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
  }

  #watchAges(repository: string, jobs: ScheduledJob[]): void {
    for (const { id, metric, what, action, option } of AGES) {
      const feeding = jobs.filter((job) =>
        optionsOf(job, action).some((it) => it.repository === repository && it[option]),
      );
      if (feeding.length === 0 || (action === 'snapshot' && this.#props.maxAges.has(repository))) continue;
      const hours = Math.min(...feeding.map(({ overdueHours }) => overdueHours));
      const age = this.#props.metrics.repository(metric, repository, AS_PUBLISHED);
      this.#addAge(`${id}-${repository}`, age, hours, `${repository} has had no ${what}`);
    }
  }

  /** Under the name that a snapshot job's alarm has, so that taking the snapshots over only updates it. */
  #watchAnother(repository: string, maxAge: string): void {
    const age = this.#props.metrics.repository('SnapshotAgeSeconds', repository, AS_PUBLISHED);
    this.#addLimit(
      `snapshot-age-${repository}`,
      age,
      Math.round((parseDuration(maxAge) ?? 0) / 1000),
      `${repository} has had no good snapshot for ${maxAge}, or the watchdog cannot tell. Look at the program that takes its snapshots. If it is meant to take them less often, raise the repository's max_age.`,
    );
  }

  #watchChecks(repository: string, jobs: ScheduledJob[]): void {
    const { metrics } = this.#props;
    const hours = Math.min(
      ...jobs.filter((job) => checkedBy([job]).includes(repository)).map((job) => job.overdueHours),
    );
    const age = metrics.repository('CheckAgeSeconds', repository, AS_PUBLISHED);
    this.#addAge(`check-age-${repository}`, age, hours, `${repository} has had no complete check`);
    // Known damage fails no run, so this is what stays red until it is mended.
    this.#add(`damage-${repository}`, {
      alarmDescription: `${repository} holds damaged objects. The last run of its check names the indices.`,
      metric: metrics.repository('DamagedObjects', repository, AS_PUBLISHED),
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.IGNORE,
    });
  }

  /** An age, because an alarm that counted successes could look back no further than a week. */
  #addAge(id: string, metric: IMetric, hours: number, lack: string): void {
    this.#addLimit(
      id,
      metric,
      Duration.hours(hours).toSeconds(),
      `${lack} for ${hours} hours, or the watchdog cannot tell.`,
    );
  }

  #addLimit(id: string, metric: IMetric, seconds: number, alarmDescription: string): void {
    this.#add(id, {
      alarmDescription,
      metric,
      threshold: seconds,
      evaluationPeriods: 3,
      treatMissingData: TreatMissingData.BREACHING,
    });
  }

  #add(id: string, props: AlarmProps): void {
    const alarm = new Alarm(this, id, { alarmName: `${this.#props.prefix}-${id}`, ...props });
    const action = new SnsAction(this.#props.topic);
    alarm.addAlarmAction(action);
    // An error count falls back to nothing by itself, which is no sign of recovery.
    if (props.treatMissingData !== TreatMissingData.NOT_BREACHING) alarm.addOkAction(action);
  }
}
