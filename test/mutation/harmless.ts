/** Guards that only save work, and that no test can therefore need, each with what it saves. */
export const HARMLESS = {
  'core/read/graphs.ts: document.size === 0': 'Parsing an empty text, which most folders have',
  'core/read/landing.ts: store.table.snapshots': 'A second listing, in a table whose reads are of one moment',
  'core/read/landing.ts: areMembersOf(container, members)': 'A transactional read of every member',
  'provider/files/move-queue.ts: ++seen < STRETCH && !mustWait && provider.system.now() < deadline':
    'A write of the cursor after each resource',
};
