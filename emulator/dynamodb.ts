import { setImmediate } from 'node:timers/promises';
import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { DynamoDBRecord, StreamRecord } from 'aws-lambda';
import { TABLE } from './backend.ts';
import { Dynalite, type Json, type Refusal, refusal } from './dynalite.ts';
import { bufferingServer, type StandIn, sendJson, serveOnLoopback } from './server.ts';

export interface DynamoStandIn extends StandIn {
  /** Is given a stream record for each item that is created. */
  onRecord: (record: DynamoDBRecord) => void;
  /** Has an SDK client in this process hand over its commands as they are, without a request. */
  attach(client: Pick<DynamoDBClient, 'middlewareStack'>): void;
}

/** dynalite, with the transactions and the stream that it lacks. It is kinder than DynamoDB: nothing conflicts. */
export async function startDynamo(table: string): Promise<DynamoStandIn> {
  const dynalite = new Dynalite();
  const call = (action: string, input: Json) => dynalite.run(action, dynalite.validate(action, input));
  const committedTokens = new Set<unknown>();
  let sequence = 0;
  let turn: Promise<unknown> = Promise.resolve();

  /** What dynalite holds. Most calls only read items by their keys, which takes it ten times as long. */
  const items = new Map<string, Json>();
  const nameOf = (key: unknown) => JSON.stringify([(key as Json).pk, (key as Json).sk]);
  const itemAt = ({ Key }: Json) => items.get(nameOf(Key));

  async function write(action: string, validated: Json): Promise<void> {
    const name = nameOf(validated.Key ?? validated.Item);
    const before = items.get(name);
    const { Attributes } = await dynalite.run(
      action,
      action === 'UpdateItem' ? { ...validated, ReturnValues: 'ALL_NEW' } : validated,
    );
    if (action === 'DeleteItem') items.delete(name);
    else items.set(name, (Attributes ?? validated.Item) as Json);
    if (before || !Attributes) return;
    const dynamodb = { NewImage: Attributes, SequenceNumber: String(++sequence) } as StreamRecord;
    standIn.onRecord({ eventName: 'INSERT', dynamodb });
  }

  async function transact({ TransactItems, ClientRequestToken }: Json): Promise<void> {
    if (committedTokens.has(ClientRequestToken)) return;
    const steps = (TransactItems as Record<string, Json>[]).map(({ Update, Delete, ConditionCheck }) => {
      const action = Update ? 'UpdateItem' : 'DeleteItem';
      return {
        action,
        isCheck: Boolean(ConditionCheck),
        input: dynalite.validate(action, Update ?? Delete ?? ConditionCheck ?? {}),
      };
    });
    if (
      steps.length > 100 ||
      new Set(steps.map(({ input }) => JSON.stringify(input.Key))).size < steps.length
    ) {
      throw refusal('ValidationException', 'A transaction has at most 100 items, each once');
    }
    const holding = steps.map(({ input }) => dynalite.conditionHolds(input, itemAt(input)));
    if (holding.includes(false)) {
      const CancellationReasons = holding.map((holds) => ({
        Code: holds ? 'None' : 'ConditionalCheckFailed',
      }));
      throw refusal('TransactionCanceledException', 'Transaction cancelled', { CancellationReasons });
    }
    await Promise.all(steps.map(({ action, input, isCheck }) => isCheck || write(action, input)));
    committedTokens.add(ClientRequestToken);
  }

  async function perform(action: string, input: Json): Promise<Json> {
    if (action === 'TransactGetItems') {
      const gets = input.TransactItems as { Get: Json }[];
      return { Responses: gets.map(({ Get }) => ({ Item: itemAt(Get) })) };
    }
    if (action === 'BatchGetItem') {
      const { Keys } = (dynalite.validate(action, input).RequestItems as Record<string, Json>)[table] as {
        Keys: Json[];
      };
      // DynamoDB keeps no order.
      return {
        Responses: { [table]: Keys.flatMap((Key) => itemAt({ Key }) ?? []).reverse() },
        UnprocessedKeys: {},
      };
    }
    if (action === 'TransactWriteItems') await transact(input);
    else if (['UpdateItem', 'DeleteItem', 'PutItem'].includes(action))
      await write(action, dynalite.validate(action, input));
    else return call(action, input);
    return {};
  }

  function answer(action: string, body: string): Promise<{ statusCode: number; body: Json }> {
    // One call at a time, which is what makes a transaction atomic.
    const result = turn.then(() => perform(action, JSON.parse(body)));
    turn = result.catch(() => {});
    return result.then(
      (output) => ({ statusCode: 200, body: output }),
      (error: Partial<Refusal>) => ({
        statusCode: error.statusCode ?? 500,
        body: error.body ?? { message: String(error) },
      }),
    );
  }

  const server = bufferingServer(async ({ headers }, sent, response) => {
    const { statusCode, body } = await answer(
      String(headers['x-amz-target']).split('.')[1] ?? '',
      sent.toString(),
    );
    sendJson(response, statusCode, body);
  });

  const attach: DynamoStandIn['attach'] = (client) =>
    client.middlewareStack.add(
      (_, { commandName = '' }) =>
        async ({ input }) => {
          // As over a socket, timers and other requests get their turn.
          await setImmediate();
          const { statusCode, body } = await answer(
            commandName.replace(/Command$/, ''),
            JSON.stringify(input),
          );
          const $metadata = { httpStatusCode: statusCode };
          if (statusCode === 200) return { response: {}, output: { ...body, $metadata } };
          throw Object.assign(new Error(), body, { name: String(body.__type).split('#').at(-1), $metadata });
        },
      { step: 'initialize', priority: 'low' },
    );

  await call('CreateTable', { ...structuredClone(TABLE), TableName: table });
  while (((await call('DescribeTable', { TableName: table })).Table as Json).TableStatus !== 'ACTIVE') {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }

  dynalite.rememberTables();

  const { url, stop } = await serveOnLoopback(server);
  const standIn: DynamoStandIn = {
    url,
    attach,
    onRecord: () => {},
    stop: () => stop().then(() => dynalite.close()),
  };
  return standIn;
}
