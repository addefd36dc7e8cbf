// The command reports an upload's progress on standard error, and tests call its code in their own process.
const write = process.stderr.write.bind(process.stderr);
process.stderr.write = (text, ...rest) => /^Uploading: /.test(text) || write(text, ...rest);
