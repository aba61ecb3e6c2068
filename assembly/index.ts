export { allocate } from './access';
export * from './columns';
export { placePieces, planPieces } from './locate/bearings';
export { locateChunk } from './locate/chunk';
export { setDelayAxis, setDelayTables } from './locate/delays';
export {
  addStationHarmonic,
  setChoices,
  setEarthAndSpeed,
  setStationModel,
  setStations,
  setStationSite,
  STATION_BYTES,
} from './network';
export { setSumsChoices, setSumsOutput, setSumsTables, setSumsWork } from './calibrate/plan';
export { ALL_RECORD_BYTES } from './calibrate/rows';
export { accumulateChunk } from './calibrate/sums';
