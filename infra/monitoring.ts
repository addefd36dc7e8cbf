import { Duration, Names, Stack } from 'aws-cdk-lib';
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { FilterPattern } from 'aws-cdk-lib/aws-logs';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import { Construct } from 'constructs';
import type { Background } from './background.ts';
import type { Data } from './data.ts';
import type { DoorMetrics } from './door.ts';
import type { Functions } from './functions.ts';
import type { SocketApi } from './socket-api.ts';

interface Watched {
  data: Data;
  functions: Functions;
  background: Background;
  sockets: SocketApi;
  door: DoorMetrics;
}

type AlarmOptions = Partial<cloudwatch.CreateAlarmOptions>;

/** The alarms and the dashboard. */
export class Monitoring extends Construct {
  readonly topic: Topic;
  readonly #alarms: cloudwatch.Alarm[] = [];

  constructor(scope: Construct, { data, functions, background, sockets, door }: Watched, email?: string) {
    super(scope, 'Monitoring');
    this.topic = this.#topic(email);

    const ofEach = (metricName: string, statistic: string) =>
      [...functions.handlers].map(([label, handler]) => handler.metric(metricName, { statistic, label }));
    const logged = this.#loggedErrors(functions);
    const [crashes, throttles] = [ofEach('Errors', 'Sum'), ofEach('Throttles', 'Sum')];
    const feedDelay = functions.get('fan-out').metric('IteratorAge', { statistic: 'Maximum' });
    const jobDelay = background.jobs.metricApproximateAgeOfOldestMessage();
    const failedJobs = background.failedJobs.metricApproximateNumberOfMessagesVisible();
    const failedChanges = background.failedChanges.metricApproximateNumberOfMessagesVisible();
    const tableThrottles = ['ReadThrottleEvents', 'WriteThrottleEvents'].map((name) =>
      data.table.metric(name, { statistic: 'Sum' }),
    );

    for (const [id, metric] of Object.entries(door.errors)) {
      this.#alarm(id, 'Requests were answered with 5xx.', metric, { threshold: 5 });
    }
    for (const [id, metric] of Object.entries(door.throttles)) {
      this.#alarm(id, 'Requests were refused at a limit that all pods share.', metric);
    }
    this.#alarm('LoggedErrors', 'Functions logged errors.', logged, { threshold: 5 });
    // One plain metric for each alarm, so that an alarm names its function and emulators can create it.
    for (const [name, handler] of functions.handlers) {
      this.#alarm(`${name}Crashes`, `The ${name} function crashed or timed out.`, handler.metricErrors());
      this.#alarm(
        `${name}Throttles`,
        `The ${name} function met the concurrency limit.`,
        handler.metricThrottles(),
      );
    }
    for (const metric of tableThrottles) {
      this.#alarm(metric.metricName, 'The table is throttling.', metric, { evaluationPeriods: 3 });
    }
    this.#alarm('FeedDelay', 'Notifications are a minute late.', feedDelay, { threshold: 60_000 });
    this.#alarm('JobDelay', 'A job has waited for an hour.', jobDelay, { threshold: 3600 });
    this.#alarm('FailedJobs', 'Jobs were given up on.', failedJobs);
    this.#alarm('FailedChanges', 'Changes were neither announced nor counted.', failedChanges);
    this.#alarm('UnsentMail', 'An email was refused, or given up on.', this.#unsentMail(functions));
    const sweeps = functions.get('sweep').metricInvocations({ period: Duration.hours(6) });
    this.#alarm('NoSweep', 'The sweep has not run for six hours.', sweeps, {
      comparisonOperator: cloudwatch.ComparisonOperator.LESS_THAN_THRESHOLD,
      treatMissingData: cloudwatch.TreatMissingData.BREACHING,
    });

    const graph = (title: string, left: cloudwatch.IMetric[], right?: cloudwatch.IMetric[]) =>
      new cloudwatch.GraphWidget({ title, left, right, width: 8 });
    const { table } = data;
    new cloudwatch.Dashboard(this, 'Dashboard', {
      widgets: [
        [new cloudwatch.AlarmStatusWidget({ alarms: this.#alarms, width: 24, height: 4 })],
        [
          graph('Invocations', ofEach('Invocations', 'Sum')),
          graph('Duration, 99th percentile', ofEach('Duration', 'p99')),
          graph('Errors', [...Object.values(door.errors), logged, ...crashes]),
        ],
        [
          graph(
            'Table',
            [table.metricConsumedReadCapacityUnits(), table.metricConsumedWriteCapacityUnits()],
            tableThrottles,
          ),
          graph('Delay of the feed and of jobs', [feedDelay], [jobDelay]),
          graph('Given up on', [failedJobs, failedChanges]),
        ],
        [
          graph(
            'Sockets',
            ['ConnectCount', 'MessageCount'].map((name) => sockets.api.metric(name, { statistic: 'Sum' })),
          ),
          graph('Concurrency', ofEach('ConcurrentExecutions', 'Maximum'), throttles),
          graph('Requests', [...door.requests, ...Object.values(door.throttles)], door.latency),
        ],
      ],
    });
  }

  #topic(email: string | undefined): Topic {
    const topic = new Topic(this, 'Alarms', { enforceSSL: true });
    // A topic with a policy of its own no longer has the default one, which let CloudWatch publish.
    topic.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
        actions: ['sns:Publish'],
        resources: [topic.topicArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    );
    if (email) topic.addSubscription(new EmailSubscription(email));
    return topic;
  }

  /** A failed request gets an answer, so Lambda does not count it as an error. */
  #loggedErrors({ logGroups }: Functions): cloudwatch.Metric {
    const metricName = 'LoggedErrors';
    const filterPattern = FilterPattern.stringValue('$.level', '=', 'error');
    const namespace = this.#namespace;
    for (const logGroup of logGroups) {
      logGroup.addMetricFilter(metricName, { metricNamespace: namespace, metricName, filterPattern });
    }
    return new cloudwatch.Metric({ namespace, metricName, statistic: 'Sum' });
  }

  /** One is enough, because whatever stopped it stops every reset link too. */
  #unsentMail(functions: Functions): cloudwatch.Metric {
    const is = (event: string) => FilterPattern.stringValue('$.event', '=', event);
    return functions
      .get('worker')
      .logGroup.addMetricFilter('UnsentMail', {
        metricNamespace: this.#namespace,
        metricName: 'UnsentMail',
        filterPattern: FilterPattern.any(is('mail-refused'), is('mail-lost')),
      })
      .metric({ statistic: 'Sum' });
  }

  get #namespace(): string {
    return `Stratopod/${Names.uniqueResourceName(this, {})}`;
  }

  /** By default it goes off at the first event in five minutes. */
  #alarm(id: string, alarmDescription: string, metric: cloudwatch.IMetric, options: AlarmOptions = {}): void {
    const alarm = new cloudwatch.Alarm(this, id, {
      metric,
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: cloudwatch.TreatMissingData.NOT_BREACHING,
      ...options,
    });
    alarm.addAlarmAction(new SnsAction(this.topic));
    this.#alarms.push(alarm);
  }
}
