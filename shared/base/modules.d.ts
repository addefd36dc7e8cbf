/** A file for the browser, with all that it imports, as text. See scripts/text-bundles.ts. */
declare module '*?bundled' {
  const text: string;
  export default text;
}

/** The same for a worker thread, or for a module of tasks that one runs. */
declare module '*?worker' {
  const text: string;
  export default text;
}

declare module 'activitystreams-context' {
  const context: object;
  export default context;
}

declare module '@digitalbazaar/credentials-context' {
  export const contexts: Map<string, object>;
}

declare module 'jsonld/lib/ContextResolver.js' {
  export interface ActiveContext {
    mappings: Map<string, { '@id'?: string | null } | null>;
    '@vocab'?: string;
    '@base'?: string | null;
  }
  export default class ContextResolver {
    constructor(options: { sharedCache: Map<string, unknown> });
    resolve(request: { activeCtx: ActiveContext }): Promise<{ document: object | null }[]>;
  }
}

declare module 'oidc-provider/lib/helpers/als.js' {
  const context: import('node:async_hooks').AsyncLocalStorage<unknown>;
  export default context;
}

/** Only in a module of tasks. */
declare module '*.wasm' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
