// Vitest runs this before each file, and what it imports once in each process.
import './process-wide.ts';
