import { Duration } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { FilterCriteria, FilterRule, RecursiveLoop, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import { DynamoEventSource, SqsDlq, SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { FEED_PREFIX } from '../shared/base/storage/table.ts';
import { acknowledge } from './acknowledge.ts';
import type { Functions } from './functions.ts';

/** A step of a job takes up to about 15 seconds, and a batch's jobs run side by side. */
const WORKER_SECONDS = 60;

/** What no request waits for: the change feed, the jobs and the sweep. */
export class Background extends Construct {
  readonly jobs: Queue;
  readonly failedJobs: Queue;
  /** Says where in the stream each batch that was given up on lies. */
  readonly failedChanges: Queue;

  constructor(scope: Construct) {
    super(scope, 'Background');
    this.failedJobs = this.#queue('FailedJobs');
    this.failedChanges = this.#queue('FailedChanges');
    acknowledge(this.failedChanges, { SQS3: 'It is the failure queue of the stream.' });
    this.jobs = this.#queue('Jobs', {
      // Lambda's guide asks for six times the function's timeout.
      visibilityTimeout: Duration.seconds(6 * WORKER_SECONDS),
      deadLetterQueue: { queue: this.failedJobs, maxReceiveCount: 5 },
    });
  }

  start(functions: Functions, table: ITable, workers: number): void {
    const feed = {
      eventName: FilterRule.isEqual('INSERT'),
      dynamodb: { Keys: { pk: { S: FilterRule.beginsWith(FEED_PREFIX) } } },
    };
    functions.handler('fan-out', { timeout: Duration.minutes(5) }).addEventSource(
      new DynamoEventSource(table, {
        startingPosition: StartingPosition.TRIM_HORIZON,
        filters: [FilterCriteria.filter(feed)],
        batchSize: 100,
        // Records of one item stay in order, and the feed needs no more.
        parallelizationFactor: 4,
        // Without these, one bad record would hold up its shard for a day.
        reportBatchItemFailures: true,
        bisectBatchOnError: true,
        retryAttempts: 10,
        onFailure: new SqsDlq(this.failedChanges),
      }),
    );

    functions
      // A long job queues itself again, which Lambda would take for a runaway loop after 16 steps.
      .handler('worker', { timeout: Duration.seconds(WORKER_SECONDS), recursiveLoop: RecursiveLoop.ALLOW })
      .addEventSource(
        new SqsEventSource(this.jobs, {
          batchSize: 10,
          reportBatchItemFailures: true,
          // Otherwise slow webhooks could take all of the account's concurrency. Reserving some would fail to
          // deploy in a new account.
          maxConcurrency: workers,
        }),
      );

    // A run that fails is not repeated, since the next goes on from where it stopped.
    const sweep = functions.handler('sweep', { timeout: Duration.minutes(15), retryAttempts: 0 });
    new Rule(this, 'Sweep', {
      schedule: Schedule.rate(Duration.hours(1)),
      targets: [new LambdaFunction(sweep)],
    });
  }

  #queue(id: string, props?: QueueProps): Queue {
    return new Queue(this, id, {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
      ...props,
    });
  }
}
