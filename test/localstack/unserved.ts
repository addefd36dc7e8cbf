// What the pinned MiniStack does differently from AWS, and the checks and tests that are skipped for it.
//
// Nor does a run on it test these policies:
// - TLS only, on the bucket, the queues and the topic. The endpoint is plain HTTP, so assembly.ts takes them out.
// - The denial of writes to the identity provider's partitions. MiniStack does not know `dynamodb:LeadingKeys`.
// - Reading the stream and the queue, and writing logs, which MiniStack does without the function's role.
// - The sweep's role, whose schedule does not come due, and the rights of the gateway, the schedule and the alarms.
// - The roles of CDK's bootstrap. The CLI deploys with its own credentials.

const OPTIONS = 'MiniStack answers every OPTIONS itself, even for an API without CORS';
const BAD_ESCAPES = 'MiniStack decodes a bad escape into an ordinary name before the function sees it';
const SUBPROTOCOL = "MiniStack drops the subprotocol from $connect's answer";

/** The checks of `stratopod smoke`. */
export const UNSERVED_CHECKS = {
  preflight: OPTIONS,
  'socket-subprotocol': SUBPROTOCOL,
};

/** MiniStack holds each function to its role, except for these. */
export const UNTESTED_POLICIES = {
  'TLS only, on the bucket, the queues and the topic': 'The endpoint is plain HTTP, so they are taken out',
  "The denial of writes to the identity provider's partitions":
    'MiniStack does not know dynamodb:LeadingKeys',
  'Reading the stream and the queue, and writing logs': "MiniStack does these without the function's role",
  "The sweep's role": 'Its schedule does not come due during a run',
  'The rights of the gateway, the schedule and the alarms': 'No check here depends on them',
  "The roles of CDK's bootstrap": 'The CLI deploys with its own credentials',
};

/** End-to-end tests, by a part of "file > suite > test". */
export const UNSERVED_TESTS = {
  'a preflight needs no credentials': OPTIONS,
  "the apps' endpoints have CORS": OPTIONS,
  'the subprotocol solid-0.1 is echoed': SUBPROTOCOL,
  'an offer of HTTP/2': "MiniStack's web server takes the offer",
  'the path %zz': BAD_ESCAPES,
  'the path %ff': BAD_ESCAPES,
};
