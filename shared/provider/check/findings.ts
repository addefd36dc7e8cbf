export interface Finding {
  /** An orphan does no harm, and the sweep removes one that is in a pod. */
  kind:
    | 'missing-body'
    | 'orphan'
    | 'wrong-counter'
    | 'wrong-usage'
    | 'torn'
    | 'unfinished'
    | 'busy'
    | 'arriving';
  /** A URL, or a name in the store. */
  where: string;
  detail: string;
  mended?: boolean;
}

/** What a request's share of a check found. */
export interface CheckStep {
  findings: Finding[];
  /** Present if there is more to do: ask again with it. */
  cursor?: string;
}
