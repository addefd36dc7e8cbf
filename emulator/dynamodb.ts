import { setImmediate } from 'node:timers/promises';
import type { DynamoDBRecord, StreamRecord } from 'aws-lambda';
import { Dynalite, type Json, type Refusal, refusal } from './dynalite.ts';
import { bufferingServer, type StandIn, sendJson, serveOnLoopback } from './server.ts';

export interface DynamoStandIn extends StandIn {
  /** Is given a stream record for each item that is created. */
  onRecord: (record: DynamoDBRecord) => void;
  /** Lets an SDK client in this process call it without a socket. */
  requestHandler: object;
}

/** dynalite, with the transactions and the stream that it lacks. It is kinder than DynamoDB: nothing conflicts. */
export async function startDynamo(table: string): Promise<DynamoStandIn> {
  const dynalite = new Dynalite();
  const call = (action: string, input: Json) => dynalite.run(action, dynalite.validate(action, input));
  const committedTokens = new Set<unknown>();
  let sequence = 0;
  let turn: Promise<unknown> = Promise.resolve();

  const itemAt = async ({ TableName, Key }: Json) => (await dynalite.run('GetItem', { TableName, Key })).Item;

  async function write(action: string, validated: Json, before: unknown): Promise<void> {
    const { Attributes } = await dynalite.run(
      action,
      action === 'UpdateItem' ? { ...validated, ReturnValues: 'ALL_NEW' } : validated,
    );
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
    const before = await Promise.all(steps.map(({ input }) => itemAt(input)));
    const holding = steps.map(({ input }, index) => dynalite.conditionHolds(input, before[index]));
    if (holding.includes(false)) {
      const CancellationReasons = holding.map((holds) => ({
        Code: holds ? 'None' : 'ConditionalCheckFailed',
      }));
      throw refusal('TransactionCanceledException', 'Transaction cancelled', { CancellationReasons });
    }
    await Promise.all(
      steps.map(({ action, input, isCheck }, index) => isCheck || write(action, input, before[index])),
    );
    committedTokens.add(ClientRequestToken);
  }

  async function perform(action: string, input: Json): Promise<Json> {
    if (action === 'TransactGetItems') {
      const gets = input.TransactItems as { Get: Json }[];
      return { Responses: await Promise.all(gets.map(async ({ Get }) => ({ Item: await itemAt(Get) }))) };
    }
    if (action === 'TransactWriteItems') await transact(input);
    else if (action === 'UpdateItem')
      await write(action, dynalite.validate(action, input), await itemAt(input));
    else return call(action, input);
    return {};
  }

  function answer(target: unknown, body: string): Promise<{ statusCode: number; body: Json }> {
    // One call at a time, which is what makes a transaction atomic.
    const result = turn.then(() => perform(String(target).split('.')[1] ?? '', JSON.parse(body)));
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
    const { statusCode, body } = await answer(headers['x-amz-target'], sent.toString());
    sendJson(response, statusCode, body);
  });

  const requestHandler = {
    async handle(request: { headers: Record<string, string>; body: string | Uint8Array }) {
      // As over a socket, timers and other requests get their turn.
      await setImmediate();
      const sent = typeof request.body === 'string' ? request.body : new TextDecoder().decode(request.body);
      const { statusCode, body } = await answer(request.headers['x-amz-target'], sent);
      return { response: { statusCode, headers: {}, body: Buffer.from(JSON.stringify(body)) } };
    },
  };

  await call('CreateTable', {
    TableName: table,
    BillingMode: 'PAY_PER_REQUEST',
    AttributeDefinitions: ['pk', 'sk'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
    KeySchema: [
      { AttributeName: 'pk', KeyType: 'HASH' },
      { AttributeName: 'sk', KeyType: 'RANGE' },
    ],
  });
  while (((await call('DescribeTable', { TableName: table })).Table as Json).TableStatus !== 'ACTIVE') {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }

  dynalite.rememberTables();

  const { url, stop } = await serveOnLoopback(server);
  const standIn: DynamoStandIn = {
    url,
    requestHandler,
    onRecord: () => {},
    stop: () => stop().then(() => dynalite.close()),
  };
  return standIn;
}
