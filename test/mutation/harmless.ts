/** Guards that no test can need, each with the reason why it stays. */
export const HARMLESS = {};
