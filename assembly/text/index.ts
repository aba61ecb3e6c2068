export { DEFERRED, EPOCH_S, FIRST_ROW, ID_BYTES, ID_END, LINE, MAX_ROWS, NS, NUMBERS, SENSOR } from './columns';
export { addKey, MAX_KEYS } from './json';
export { markPlainRows, PLAIN } from './plain';
export { DIGITS } from './print';
export { deferredCount, useColumns, useNumbers } from './row';
export { freeMemory, rowCount, runCount, scan, scanJson } from './scan';
export { addSensor, SLOT_BYTES, useSensorSlots } from './sensors';
export * from './strokes';
export { readStrokes, readValues, UNREAD } from './values';
