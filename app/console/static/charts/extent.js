// The lowest and the highest of some values, however many.

export const extent = (values) => [
  values.reduce((low, value) => Math.min(low, value)),
  values.reduce((high, value) => Math.max(high, value)),
];
