import { createRequire } from 'node:module';
import { rememberExpressions } from './expressions.ts';

// dynalite's own validators and actions, called directly. These are its internals, so its version is pinned.

const require = createRequire(import.meta.url);
const validations = require('dynalite/validations');
const db = require('dynalite/db');
rememberExpressions();

export type Json = Record<string, unknown>;

/** An answer other than 200, in DynamoDB's wire format. */
export interface Refusal {
  statusCode: number;
  body: Json;
}

export function refusal(type: string, message: string, more: Json = {}): Refusal {
  return { statusCode: 400, body: { __type: `com.amazonaws.dynamodb.v20120810#${type}`, message, ...more } };
}

export class Dynalite {
  readonly #store = db.create({ createTableMs: 0, deleteTableMs: 0, updateTableMs: 0 });

  /** Throws a Refusal, or gives the input with its expressions parsed. It may change the input. */
  validate(action: string, input: Json): Json {
    const { types, custom } = load('validations', action);
    const checked = validations.checkTypes(input, types);
    validations.checkValidations(checked, types, custom, this.#store);
    return checked;
  }

  run(action: string, validated: Json): Promise<Json> {
    return new Promise((resolve, reject) => {
      const done = (error: unknown, output: Json = {}) => (error ? reject(error) : resolve(output));
      load('actions', action)(this.#store, validated, done);
    });
  }

  /** Otherwise every item that is read or written costs a read of its table's description. */
  rememberTables(): void {
    const read = this.#store.getTable;
    const tables = new Map<string, unknown>();
    this.#store.getTable = (name: string, done: (error: unknown, table?: unknown) => void) => {
      if (tables.has(name)) return done(null, tables.get(name));
      read(name, (error: unknown, table: unknown) => {
        if (!error) tables.set(name, table);
        done(error, table);
      });
    };
  }

  conditionHolds(validated: Json, item: unknown): boolean {
    return !db.checkConditional(validated, item);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#store.db.close().then(resolve, resolve));
  }
}

const modules = new Map<string, ReturnType<typeof require>>();

function load(folder: 'validations' | 'actions', action: string) {
  if (!/^[A-Z][A-Za-z]+$/.test(action)) throw refusal('UnknownOperationException', action);
  const name = `dynalite/${folder}/${action.charAt(0).toLowerCase()}${action.slice(1)}`;
  if (!modules.has(name)) modules.set(name, require(name));
  return modules.get(name);
}
