export { BEARING_DEG, EPOCH_S, FIRST_ROW, HEIGHT_M, ID_BYTES, ID_END, LINE, MAX_ROWS, NS, SENSOR } from './columns';
export { DIGITS } from './print';
export { useColumns } from './row';
export { freeMemory, rowCount, runCount, scan } from './scan';
export { addSensor, SLOT_BYTES, useSensorSlots } from './sensors';
export { DOF, ID_BYTE_KINDS, ID_START, REALS, REPORT_START, SENSORS, STATUS, STATUS_CELLS } from './strokes';
export { MAX_PRINTED_BYTES, MAX_STROKES, printedEnd, printStrokes } from './strokes';
