// Sums, and the little linear algebra that a trend needs. A square matrix is one array, row by row.

/** @typedef {number[] | Float64Array} Numbers */

const MOST_SWEEPS = 30;

/** @param {Numbers} values */
export function sum(values) {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** @param {Numbers} a @param {Numbers} b */
export function dot(a, b) {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

/** @param {Numbers} values */
export function median(values) {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Adds `scale` times the outer product of a vector with itself. @param {Float64Array} matrix @param {Numbers} vector @param {number} scale */
export function addOuter(matrix, vector, scale) {
  const size = vector.length;
  for (let row = 0; row < size; row++) {
    const factor = scale * vector[row];
    if (factor === 0) continue;
    for (let column = 0; column < size; column++) matrix[row * size + column] += factor * vector[column];
  }
}

/** Adds `scale` times `added`. @param {Float64Array} total @param {Numbers} added @param {number} scale */
export function addScaled(total, added, scale) {
  for (let at = 0; at < total.length; at++) total[at] += scale * added[at];
}

/** The lower triangle L for which a positive definite matrix is L Lᵀ. @param {Float64Array} matrix */
export function cholesky(matrix) {
  const size = Math.sqrt(matrix.length);
  const lower = new Float64Array(matrix.length);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = matrix[row * size + column];
      for (let at = 0; at < column; at++) rest -= lower[row * size + at] * lower[column * size + at];
      lower[row * size + column] = row === column ? Math.sqrt(rest) : rest / lower[column * size + column];
    }
  }
  return lower;
}

/** The x of L x = vector. @param {Float64Array} lower @param {Numbers} vector */
export function solveLower(lower, vector) {
  const size = vector.length;
  const x = new Float64Array(vector);
  for (let row = 0; row < size; row++) {
    for (let at = 0; at < row; at++) x[row] -= lower[row * size + at] * x[at];
    x[row] /= lower[row * size + row];
  }
  return x;
}

/** The x of L Lᵀ x = vector. @param {Float64Array} lower @param {Numbers} vector */
export function solve(lower, vector) {
  const size = vector.length;
  const x = solveLower(lower, vector);
  for (let row = size - 1; row >= 0; row--) {
    for (let at = row + 1; at < size; at++) x[row] -= lower[at * size + row] * x[at];
    x[row] /= lower[row * size + row];
  }
  return x;
}

/** Turns two lines of a matrix, which begin at `first` and `second`. @param {Float64Array} matrix @param {number} first @param {number} second @param {number} stride @param {number} angle */
function rotate(matrix, first, second, stride, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let at = 0; at < Math.sqrt(matrix.length); at++) {
    const a = matrix[first + at * stride];
    const b = matrix[second + at * stride];
    matrix[first + at * stride] = cos * a - sin * b;
    matrix[second + at * stride] = sin * a + cos * b;
  }
}

/** Those of a symmetric matrix, by Jacobi's rotations. The largest eigenvalue's is first. @param {Float64Array} symmetric */
export function eigenvectors(symmetric) {
  const size = Math.sqrt(symmetric.length);
  const matrix = symmetric.slice();
  const vectors = matrix.map((_, at) => Number(at % (size + 1) === 0));
  const negligible = 1e-13 * Math.sqrt(dot(matrix, matrix));
  const diagonal = (/** @type {number} */ at) => matrix[at * (size + 1)];
  for (let sweep = 0, isDiagonal = false; sweep < MOST_SWEEPS && !isDiagonal; sweep++) {
    isDiagonal = true;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(matrix[p * size + q]) <= negligible) continue;
        const angle = Math.atan((2 * matrix[p * size + q]) / (diagonal(q) - diagonal(p))) / 2;
        rotate(matrix, p * size, q * size, 1, angle);
        rotate(matrix, p, q, size, angle);
        rotate(vectors, p * size, q * size, 1, angle);
        isDiagonal = false;
      }
    }
  }
  const order = Array.from({ length: size }, (_, at) => at).sort((a, b) => diagonal(b) - diagonal(a));
  return order.map((row) => vectors.subarray(row * size, (row + 1) * size));
}
