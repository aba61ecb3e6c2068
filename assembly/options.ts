// Each option's values, in the order of src/model/options.ts.
export const enum Method {
  Both,
  Angle,
  Time,
}
export const enum Path {
  NormalSection,
  Geodesic,
  LineOfSight,
}
export const enum SolverKind {
  GaussNewton,
  LevenbergMarquardt,
}
export const enum FirstGuess {
  Algebraic,
  Centroid,
  FirstSensor,
}
