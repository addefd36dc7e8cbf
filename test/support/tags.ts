export const TAGS = [
  {
    name: 'large',
    description: 'Of sheer size. `npm run test:large` runs these, and `npm test` does not.',
    timeout: 600_000,
  },
];
