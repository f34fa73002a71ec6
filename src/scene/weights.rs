//! How often each map is chosen.

use super::Scene;

/// A flat map, such as a stem, has no area. It gets this share of the total area, so that it still shows.
const FLAT_SHARE: f64 = 0.01;

impl Scene {
    /// The maps' probabilities. In a graph, those of the maps into each part sum to 1.
    pub(crate) fn probabilities(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.maps.len()];
        for part in 0..self.parts.len().max(1) {
            let members: Vec<usize> = (0..self.maps.len()).filter(|&index| self.maps[index].into == part).collect();
            for (&index, weight) in members.iter().zip(self.weights_among(&members)) {
                weights[index] = weight;
            }
        }
        weights
    }

    /// Maps without a weight go by area, on the scale that the given weights set.
    fn weights_among(&self, members: &[usize]) -> Vec<f64> {
        let given: Vec<Option<f64>> =
            members.iter().map(|&index| self.maps[index].weight.as_ref().map(|weight| weight.value())).collect();
        if given.iter().all(Option::is_some) {
            return normalized(given.into_iter().flatten().collect());
        }
        let matrices = members.iter().map(|&index| &self.maps[index]);
        let matrices: Vec<_> =
            matrices.map(|map| map.as_affine().map_or_else(|| map.affine.matrix(), |(m, _)| m)).collect();
        let mut areas = normalized(matrices.iter().map(|matrix| matrix.determinant().abs().min(f64::MAX)).collect());
        if areas.iter().all(|&area| area == 0.0) {
            areas = normalized(matrices.iter().map(|matrix| matrix.norm().min(f64::MAX)).collect());
        }
        // With many maps the floor falls, so that it never outweighs the areas themselves.
        let floor = FLAT_SHARE.min(0.1 / members.len() as f64);
        let areas = normalized(areas.into_iter().map(|area| area.max(floor)).collect());

        let pairs = || given.iter().zip(&areas);
        let given_weight: f64 = given.iter().flatten().sum();
        let given_area: f64 = pairs().filter(|(weight, _)| weight.is_some()).map(|(_, area)| area).sum();
        // Given weights that sum to less than 1 are probabilities, and the others share what is left.
        let scale =
            if given_weight < 1.0 { (1.0 - given_weight) / (1.0 - given_area) } else { given_weight / given_area };
        normalized(pairs().map(|(weight, area)| weight.unwrap_or(area * scale)).collect())
    }

    /// The probabilities of the next map, after map `last`. All zero if none may follow.
    pub(crate) fn probabilities_after(&self, last: usize, probabilities: &[f64]) -> Vec<f64> {
        let factor = |next: usize| self.maps[last].transitions.get(next).copied().unwrap_or(1.0);
        normalized(probabilities.iter().enumerate().map(|(next, weight)| weight * factor(next)).collect())
    }
}

/// Scaled to sum to 1, unless all are zero.
pub(crate) fn normalized(mut weights: Vec<f64>) -> Vec<f64> {
    // Dividing by the largest first keeps the sum finite.
    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest > 0.0 {
        let total: f64 = weights.iter().map(|weight| weight / largest).sum();
        weights.iter_mut().for_each(|weight| *weight = *weight / largest / total);
    }
    weights
}
