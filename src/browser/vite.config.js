export default {
  build: {
    outDir: '../../dist/browser',
    emptyOutDir: true,
    license: { fileName: 'licences.md' },
    // The content security policy allows nothing inline.
    assetsInlineLimit: 0,
    // Vega is one large chunk, which only a report loads.
    chunkSizeWarningLimit: 1000,
    modulePreload: { polyfill: false },
  },
};
