export { BEARING_DEG, EPOCH_S, FIRST_ROW, HEIGHT_M, ID_BYTES, ID_END, LINE, MAX_ROWS, NS, SENSOR } from './columns';
export { useColumns } from './row';
export { freeMemory, rowCount, runCount, scan } from './scan';
export { addSensor, SLOT_BYTES, useSensorSlots } from './sensors';
