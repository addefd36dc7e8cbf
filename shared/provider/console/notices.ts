/** What a page says after a form has worked. The URL names one, so that a link cannot put its own words here. */
const NOTICES = {
  'folder-made': 'The folder was created.',
  uploaded: 'The upload is complete.',
  deleted: 'Deleted.',
  shared: 'Shared.',
  told: 'Shared, and they have a message in their inbox.',
  'no-inbox': 'Shared. Their profile names no inbox that could be found, so send them the link yourself.',
  'not-told': 'Shared. Their inbox did not accept the message, so send them the link yourself.',
  'told-too-many': 'Shared. You have sent many messages this hour, so send them the link yourself.',
  'link-ended': 'The link was revoked. Nobody can use it any more.',
  asked: 'If there is something at that URL, its owner has your request.',
  published: 'The folder is now published as a website.',
  unpublished: 'The website was unpublished. The folder is still public.',
  moved: 'Moved.',
  copied: 'Copied.',
  'picture-removed':
    'The picture was removed from your profile. Its file is still public, until you delete it under Files.',
  verified: 'Your email address is confirmed.',
  'passkey-added': 'The passkey was added.',
  'passkey-removed':
    'The passkey was removed. Browsers that used it stay signed in until you change your password.',
  'reset-mailed': 'If that pod has an email address, a reset link is on its way. It works for an hour.',
  saved: 'Saved.',
  unshared: 'That access was removed.',
  pending: 'The change is saved, and is being applied to the items inside.',
  inherits: 'It now inherits the sharing of its parent folder.',
  allowed: 'Allowed. Go back to the app and try again.',
  'taken-back':
    'Access removed. Whatever the app shared there with others, or with every app, stays shared: look at its Sharing tab.',
  'guest-apps': 'What guests may use was changed.',
  restored: 'Restored. A restore is a change like any other, so it can be undone too.',
  erased: 'The history was erased.',
  'app-changed': "The app's access was changed.",
  'app-revoked': 'The app was revoked. Its next request will be refused.',
  'app-check': 'The app check was changed.',
  'credentials-deleted': 'The credentials were deleted, and their tokens no longer work.',
  reviewed: 'Your review is done, and what you selected has been removed.',
  'signed-out': 'You are signed out.',
  'pod-deleted': 'Your pod was deleted.',
};

export type Notice = keyof typeof NOTICES;

export function noticeOf(name: string | null | undefined): string | undefined {
  return name && Object.hasOwn(NOTICES, name) ? NOTICES[name as Notice] : undefined;
}
