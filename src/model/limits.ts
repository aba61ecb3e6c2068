/** Sensor indices are 16 bits wide. The largest networks have a few thousand stations. */
export const MAX_SENSORS = 65_535;

/** Sizes the kernel's work space. The best-seen strokes of the densest networks have a few hundred reports. */
export const MAX_REPORTS_PER_STROKE = 4096;

/** Harmonics in one site error curve. */
export const MAX_HARMONICS = 16;

/** Real paths are longer by a few thousandths. A stretch beyond this was probably given in percent or parts per million. */
export const MAX_STRETCH = 0.5;
