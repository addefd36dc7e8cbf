// The command reports an upload's progress on standard error, and tests call its code in their own process.
const write = process.stderr.write.bind(process.stderr);
process.stderr.write = (text, ...rest) => /^Uploading: /.test(text) || write(text, ...rest);

// Every host makes an RSA key, which takes longer than most tests. A process makes a few, and they come round again.
const KEYS = 8;
const generateKey = crypto.subtle.generateKey.bind(crypto.subtle);
const pairs = [];
let asked = 0;
crypto.subtle.generateKey = (algorithm, extractable, usages) => {
  if (
    algorithm.name !== 'RSASSA-PKCS1-v1_5' ||
    algorithm.hash !== 'SHA-256' ||
    algorithm.modulusLength !== 2048
  )
    return generateKey(algorithm, extractable, usages);
  const turn = asked++ % KEYS;
  pairs[turn] ??= generateKey(algorithm, true, usages);
  return pairs[turn];
};
