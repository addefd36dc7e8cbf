// A pod that serves one request at a time. It shares no code with the server.
//
// A state maps paths to nodes, and is never changed in place. A node holds the `marks` in its body, its `acl`, its
// `description`, and the `tag` that a client has seen for this version. Alice owns the pod. An ACL says what Bob may
// do. The node at POD says what Alice's app may do, whether the pod is suspended, and for each path that has been deleted
// whether Bob had Control when it first was.

export const GROUP = '/team';
const POD = 'pod';

export const EMPTY_POD = new Map([
  ['/', { marks: [], acl: { grant: 'none' } }],
  [POD, { app: { grant: 'none' } }],
]);

const MODES = {
  none: [],
  read: ['read'],
  append: ['append'],
  write: ['read', 'write', 'append'],
  control: ['read', 'write', 'append', 'control'],
};

export const isWrite = ({ method }) => method !== 'GET' && method !== 'HEAD';
export const parentOf = (path) =>
  path === '/' ? '' : path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);
export const ancestorsOf = (path) => (path === '/' ? [] : [...ancestorsOf(parentOf(path)), parentOf(path)]);
const twinOf = (path) => (path.endsWith('/') ? path.slice(0, -1) : `${path}/`);

export function membersOf(state, container) {
  return [...state.keys()].filter((path) => path !== container && parentOf(path) === container).sort();
}

/** The answer to a request, with the `state` that it leaves if it changes anything. */
export function perform(state, op) {
  const pod = state.get(POD);
  if (op.method in SETTINGS) return { status: 200, state: SETTINGS[op.method](new Map(state), op, pod) };
  if (pod.suspended) return { status: 'suspended' };
  if (op.agent === 'app' && pod.revoked) return { status: 401 };
  const may = (mode, path = op.path) => MODES[GRANTS[op.agent](state, path)].includes(mode);
  const method = op.method === 'HEAD' ? 'GET' : op.method;
  const methods = op.acl ? ACL_METHODS : op.meta ? DESCRIPTION_METHODS : METHODS;
  return methods[method](state, op, state.get(op.path), may);
}

const GRANTS = {
  alice: () => 'control',

  bob(state, path) {
    let holder = path;
    while (!state.get(holder)?.acl) holder = parentOf(holder);
    const { grant } = state.get(holder).acl;
    return grant === 'group' ? (state.get(GROUP)?.member ? 'write' : 'none') : grant;
  },

  /** Its grant is on `/a/`. Its own things are the names in the root that it took, and those that are free. */
  app(state, path) {
    const { grant, own } = state.get(POD).app;
    if (grant === 'whole') return 'control';
    if (path.startsWith('/a/')) return grant;
    const top = state.get([...ancestorsOf(path), path][1]);
    return own && (!top || top.claimed) ? 'control' : 'none';
  },
};

/** What Alice does in the console, and the operator through its API. */
const SETTINGS = {
  GRANT: (state, { grant, own }, pod) => state.set(POD, { ...pod, app: { grant, own } }),
  REVOKE: (state, _op, pod) => state.set(POD, { ...pod, revoked: true }),
  SUSPEND: (state, { suspended }, pod) => state.set(POD, { ...pod, suspended }),
  TAKE: (state, { path }) =>
    state.has(path) ? state.set(path, { ...state.get(path), claimed: false }) : state,
};

const METHODS = {
  GET(state, { path, ifNoneMatch }, node, may) {
    if (!may('read')) return { status: 403 };
    if (!node) return { status: 404 };
    if (ifNoneMatch && ifNoneMatch === node.tag) return { status: 304 };
    if (!path.endsWith('/')) return { status: 200, marks: node.marks, members: false };
    return { status: 200, marks: describing({ path }, node), members: membersOf(state, path) };
  },

  PUT(state, op, node, may) {
    if (!may('write')) return { status: 403 };
    const hasSeenAll = op.path.endsWith('/') && op.ifMatch && op.ifMatch !== '*';
    const content = { marks: [op.id], member: op.member, ...(hasSeenAll && { description: undefined }) };
    return refusalToWrite(state, op, node) ?? written(state, op, content);
  },

  PATCH(state, op, node, may) {
    const { id, path, replaces } = op;
    if (!may(replaces === undefined ? 'append' : 'write')) return { status: 403 };
    if (ancestorsOf(path).some((ancestor) => !state.has(ancestor) && !may('write', ancestor)))
      return { status: 403 };
    const refusal = refusalToWrite(state, op, node);
    if (refusal) return refusal;
    const marks = node?.marks ?? [];
    if (replaces !== undefined && !marks.includes(replaces)) return { status: 409 };
    return written(state, op, { marks: [...marks.filter((mark) => mark !== replaces), id].sort() });
  },

  /** The server chooses the name, and any that is free will do. */
  POST(state, op, node, may) {
    if (!may('append')) return { status: 403 };
    if (!node) return { status: may('read') ? 404 : 403 };
    if (!conditionsHold(op, node)) return { status: 412 };
    const path = op.answer.created ?? op.path + op.slug;
    const isFree = parentOf(path) === op.path && !state.has(path) && !state.has(twinOf(path));
    return isFree ? written(state, { ...op, path }, { marks: [op.id] }) : { status: 'another name' };
  },

  DELETE(state, op, node, may) {
    if (!node) return { status: may('read') ? 404 : 403 };
    if (!may('write') || !may('write', parentOf(op.path))) return { status: 403 };
    if (membersOf(state, op.path).length > 0) return { status: 409 };
    if (!conditionsHold(op, node)) return { status: 412 };
    const next = new Map(state);
    next.delete(op.path);
    const pod = state.get(POD);
    next.set(POD, {
      ...pod,
      bobKnows: { [op.path]: GRANTS.bob(state, op.path) === 'control', ...pod.bobKnows },
    });
    return { status: 204, state: withNewListing(next, parentOf(op.path)) };
  },

  /** A restore reports what differed when it began, even if a rival has put that back by the time it writes. */
  RESTORE(state, op, node, may) {
    const { marks, answer } = op;
    if (!may('control')) return { status: 403 };
    const isSo = String(node?.marks) === String(marks);
    const { bobKnows, hasLostAcl } = state.get(POD);
    const knows = op.agent === 'bob' ? bobKnows?.[op.path] : undefined;
    // What is gone keeps the access that it had, and has none if it lost an ACL just before.
    if (answer.changed === false)
      return { status: isSo || knows === false || (knows && hasLostAcl) ? 200 : 'a change' };
    if (knows === false && !node) return { status: 'no change' };
    return { status: 200, state: isSo ? new Map(state) : written(state, op, { marks }).state };
  },
};

const changed = (state, path, more) => new Map(state).set(path, { ...state.get(path), ...more });

const ACL_METHODS = {
  GET(_state, _op, node, may) {
    if (!may('control')) return { status: 403 };
    return node?.acl ? { status: 200, marks: [node.acl.id] } : { status: 404 };
  },

  PUT(state, { id, path, grant }, node, may) {
    if (!may('control')) return { status: 403 };
    if (!node) return { status: 409 };
    return { status: node.acl ? 204 : 201, state: changed(state, path, { acl: { id, grant } }) };
  },

  DELETE(state, { path }, node, may) {
    if (!may('control')) return { status: 403 };
    if (!node?.acl) return { status: 404 };
    return {
      status: 204,
      state: changed(changed(state, POD, { hasLostAcl: true }), path, { acl: undefined }),
    };
  },

  RESTORE(state, { path, marks: [id], grant, answer }, node, may) {
    if (!may('control')) return { status: 403 };
    if (answer.changed === false) return { status: node.acl?.id === id ? 200 : 'a change' };
    return { status: 200, state: changed(state, path, { acl: { id, grant } }) };
  },
};

/** A container and its description show the marks that were written through either. */
const describing = ({ path }, node) =>
  [...((path.endsWith('/') && node?.marks) || []), ...(node?.description ?? [])].sort();

/** A container whose description is deleted is as it was without one, and has that tag again. */
function described(state, { path }, description) {
  const { description: before = [], tag, bareTag } = state.get(path);
  if (!path.endsWith('/') || String(before) === String(description))
    return changed(state, path, { description });
  const bare = before.length === 0 ? tag : bareTag;
  return changed(state, path, {
    description,
    bareTag: bare,
    tag: description.length === 0 ? bare : undefined,
  });
}

const DESCRIPTION_METHODS = {
  GET(_state, op, node, may) {
    if (!may('read')) return { status: 403 };
    const marks = describing(op, node);
    return marks.length > 0 ? { status: 200, marks } : { status: 404 };
  },

  PUT(state, op, node, may) {
    if (!may('write')) return { status: 403 };
    if (!node) return { status: 409 };
    return { status: describing(op, node).length > 0 ? 204 : 201, state: described(state, op, [op.id]) };
  },

  DELETE(state, op, node, may) {
    if (describing(op, node).length === 0) return { status: may('read') ? 404 : 403 };
    return may('write') ? { status: 204, state: described(state, op, []) } : { status: 403 };
  },
};

function refusalToWrite(state, op, node) {
  const isBlocked = [...ancestorsOf(op.path), op.path].some((path) => state.has(twinOf(path)));
  if (isBlocked) return { status: 409 };
  return conditionsHold(op, node) ? undefined : { status: 412 };
}

function conditionsHold({ ifMatch, ifNoneMatch }, node) {
  const matches = (tag) => node !== undefined && (tag === '*' || tag === node.tag);
  return (!ifMatch || matches(ifMatch)) && !(ifNoneMatch && matches(ifNoneMatch));
}

function written(state, { path, agent }, content) {
  const { acl, description, claimed } = state.get(path) ?? {};
  const next = new Map(state).set(path, { acl, description, claimed, ...content });
  const ancestors = ancestorsOf(path);
  for (const ancestor of ancestors) if (!state.has(ancestor)) next.set(ancestor, { marks: [] });
  const [, top] = [...ancestors, path];
  if (agent === 'app' && !state.has(top) && state.get(POD).app.grant !== 'whole')
    next.set(top, { ...next.get(top), claimed: true });
  const nearest = ancestors.findLast((ancestor) => state.has(ancestor));
  return { status: state.has(path) ? 204 : 201, state: withNewListing(next, nearest) };
}

function withNewListing(state, container) {
  return state.set(container, { ...state.get(container), tag: undefined, bareTag: undefined });
}
