import js from '@eslint/js';
import globals from 'globals';

export default [
  { ignores: ['dist', 'target'] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: 'error',
      'prefer-const': 'error',
      'no-var': 'error',
      // Text from files and URLs must stay text.
      'no-restricted-properties': [
        'error',
        ...['innerHTML', 'outerHTML', 'insertAdjacentHTML'].map((property) => ({ property })),
      ],
    },
  },
  { files: ['www/**'], languageOptions: { globals: globals.browser } },
  // Tests and benchmarks run in Node, and hand functions to the browser.
  { ignores: ['www/**'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
