// The level of an interval.

import { select } from "../widgets/dom.js";
import { percent } from "../widgets/format.js";

const LEVELS = [0.5, 0.8, 0.9, 0.95, 0.99].map((level) => [level, percent(level)]);

export const levelSelect = () => select(LEVELS, { value: 0.9 });
