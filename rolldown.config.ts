// Node.js takes longer to find and link 600 modules than to run them, so each program is built into a few files.
import path from 'node:path';
import { defineConfig } from 'rolldown';
import { PROGRAMS } from './src/core/installation.js';

const programs = Object.entries(PROGRAMS).map(([name, source]) => [`programs/${name}`, source] as const);

export default defineConfig({
  input: { 'cli/main': 'cli/main.ts', 'src/sdk': 'src/sdk.ts', ...Object.fromEntries(programs) },
  platform: 'node',
  // Libraries stay in node_modules, where they can be audited and updated.
  external: (id) => !id.startsWith('.') && !path.isAbsolute(id),
  // A program gets only the modules whose exports it uses. So no module may be imported for its effect alone.
  treeshake: { moduleSideEffects: false },
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    chunkFileNames: 'shared/[name]-[hash].js',
    sourcemap: true,
    comments: false,
    // The report runner imports this folder's index late, and so loads each file that holds a part of it.
    // This part would be in the daemon's.
    codeSplitting: { groups: [{ name: 'csv', test: /src\/protocols\/tabular\/write\.ts$/ }] },
  },
});
