import js from '@eslint/js';
import globals from 'globals';

export default [
  // The benchmarks and the examples' checks are written for other runtimes, or need generated files.
  { ignores: ['target/', 'benches/', 'examples/', 'tests/'] },
  js.configs.recommended,
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs', globals: globals.node } },
];
