import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import * as scheduler from 'aws-cdk-lib/aws-scheduler';
import { LambdaInvoke } from 'aws-cdk-lib/aws-scheduler-targets';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ROLES } from '../../shared/actions/action.ts';
import { acknowledge } from '../common/acknowledge.ts';
import { refuse } from '../common/refuse.ts';
import { type DeployedFunctions, TIMEOUTS } from './functions.ts';
import type { ScheduledJob } from './jobs.ts';

export const WATCHDOG_INTERVAL = Duration.minutes(15);
const LONGEST_NAME = 64;
/** Lambda takes the network from a function in a VPC after 14 idle days, and its next invocation then fails. */
const WAKING = scheduler.ScheduleExpression.cron({ minute: '17', hour: '4' });

interface SchedulesProps {
  readonly prefix: string;
  readonly jobs: ScheduledJob[];
  readonly functions: DeployedFunctions;
}

/** A schedule for each job and one for the watchdog. What cannot be delivered reaches `notify` through a queue. */
export class Schedules extends Construct {
  constructor(scope: Construct, id: string, { prefix, jobs, functions }: SchedulesProps) {
    super(scope, id);

    const scheduleGroup = new scheduler.ScheduleGroup(this, 'Group', {
      scheduleGroupName: prefix,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    const role = new Role(this, 'Role', {
      assumedBy: new ServicePrincipal('scheduler.amazonaws.com', {
        conditions: {
          StringEquals: {
            'aws:SourceAccount': scheduleGroup.env.account,
            'aws:SourceArn': scheduleGroup.scheduleGroupArn,
          },
        },
      }),
    });
    acknowledge(role, 'IAM5', 'The only wildcard stands for the versions of the functions that it invokes.');

    const deadLetterQueue = new Queue(this, 'Undelivered', {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
      // Six times the timeout of the reader, as Lambda advises.
      visibilityTimeout: Duration.seconds(6 * TIMEOUTS.notify.toSeconds()),
    });
    acknowledge(deadLetterQueue, 'SQS3', "This is the schedules' dead-letter queue.");
    functions.notify.addEventSource(new SqsEventSource(deadLetterQueue, { batchSize: 1 }));

    // Without a limit, Scheduler would retry in silence for a day.
    const delivery = { role, deadLetterQueue, maxEventAge: Duration.hours(1) };
    for (const { name, role: runner, schedule, enabled } of jobs) {
      // The scheduled time makes the run's id, so a repeated delivery joins the run.
      const input = scheduler.ScheduleTargetInput.fromObject({
        job: name,
        scheduled_time: scheduler.ContextAttribute.scheduledTime,
      });
      const runs = functions[runner] ?? refuse(this, `there is no ${runner} function for the job ${name}`);
      const target = new LambdaInvoke(runs, { ...delivery, input });
      // CloudFormation tells schedules apart by name alone, whatever their group. It makes up one that is short enough.
      const fullName = `${prefix}.${name}`;
      const scheduleName = fullName.length <= LONGEST_NAME ? fullName : undefined;
      new scheduler.Schedule(this, `Job-${name}`, { scheduleName, scheduleGroup, schedule, enabled, target });
    }

    for (const kind of [...ROLES, 'register' as const]) {
      const sleeper = functions[kind];
      if (!sleeper?.isBoundToVpc) continue;
      const input = scheduler.ScheduleTargetInput.fromObject({ wake: true });
      const target = new LambdaInvoke(sleeper, { role, input, maxEventAge: Duration.hours(1) });
      const scheduleName = `${prefix}-wake-${kind}`;
      new scheduler.Schedule(this, `Wake-${kind}`, { scheduleName, scheduleGroup, schedule: WAKING, target });
    }

    // It finishes a first deployment that had no access to the cluster, and after that does nothing.
    if (functions.register) {
      new scheduler.Schedule(this, 'CatchUp', {
        scheduleName: `${prefix}-catch-up`,
        scheduleGroup,
        schedule: scheduler.ScheduleExpression.rate(WATCHDOG_INTERVAL),
        target: new LambdaInvoke(functions.register, {
          role,
          input: scheduler.ScheduleTargetInput.fromObject({ catch_up: true }),
          maxEventAge: WATCHDOG_INTERVAL,
        }),
      });
    }

    new scheduler.Schedule(this, 'Watchdog', {
      scheduleName: `${prefix}-watchdog`,
      scheduleGroup,
      schedule: scheduler.ScheduleExpression.rate(WATCHDOG_INTERVAL),
      // It needs no queue: its silence sets off the alarms.
      target: new LambdaInvoke(functions.watchdog, { role, maxEventAge: WATCHDOG_INTERVAL }),
    });
  }
}
