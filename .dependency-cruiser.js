// For `npm run lint:cycles`. The direction of imports between folders is checked in eslint.config.js.
export default {
  forbidden: [{ name: 'no-circular', severity: 'error', from: {}, to: { circular: true } }],
  // Imports of types count too.
  options: { tsPreCompilationDeps: true, includeOnly: '^(src|assembly)/' },
};
