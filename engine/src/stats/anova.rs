//! Whether groups differ: one-way analysis of variance, and Duncan's multiple range test at 5%.

use super::{FTest, Summary, range};

pub(crate) struct Anova {
    pub(crate) test: FTest,
    mean_square_error: f64,
}

impl Anova {
    /// `None` without two groups and some spread within them.
    pub(crate) fn of(groups: &[Summary]) -> Option<Self> {
        let n: usize = groups.iter().map(|group| group.n).sum();
        let mean = groups.iter().map(|group| group.n as f64 * group.mean).sum::<f64>() / n as f64;
        let between = groups.iter().map(|group| group.n as f64 * (group.mean - mean).powi(2)).sum();
        let within: f64 =
            groups.iter().filter(|group| group.n > 1).map(|group| (group.n - 1) as f64 * group.sd.powi(2)).sum();
        let df = (groups.len().checked_sub(1)?, n - groups.len());
        Some(Self {
            test: FTest::new(between, within, df).filter(|_| within > 1e-24 * n as f64)?,
            mean_square_error: within / df.1 as f64,
        })
    }
}

/// Letters for each group, `a` for the highest means. Groups that share one do not differ.
/// Unequal groups count by their harmonic mean size, as in SAS, which the papers used.
pub(crate) fn duncan_letters(groups: &[Summary], anova: &Anova) -> Vec<String> {
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by(|a, b| groups[*b].mean.total_cmp(&groups[*a].mean));
    let size = groups.len() as f64 / groups.iter().map(|group| (group.n as f64).recip()).sum::<f64>();
    let error = (anova.mean_square_error / size).sqrt();
    let differ = |first: usize, last: usize| {
        let (q, means) = ((groups[order[first]].mean - groups[order[last]].mean) / error, last - first + 1);
        // Duncan's critical ranges never fall below that for two means, which is at least 2.77.
        q > 2.77 && range::probability(q, means, anova.test.df.1 as f64) > 0.95_f64.powi(means as i32 - 1)
    };
    let (mut letters, mut count, mut covered) = (vec![String::new(); groups.len()], 0, 0);
    for first in 0..groups.len() {
        // The widest run from here that does not differ; one inside an earlier run needs no letter.
        let Some(last) = (first.max(covered)..groups.len()).rev().find(|&last| last == first || !differ(first, last))
        else {
            continue;
        };
        order[first..=last].iter().for_each(|&group| letters[group].push_str(&letter(count)));
        (count, covered) = (count + 1, last + 1);
    }
    letters
}

/// `a` to `z`, then `a1` to `z1`, and so on.
fn letter(number: usize) -> String {
    let base = char::from(b'a' + (number % 26) as u8);
    if number < 26 { base.to_string() } else { format!("{base}{}", number / 26) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tensile strength example of Montgomery's Design and Analysis of Experiments:
    /// F = 14.76, and only the first and last, and the second and third, do not differ.
    #[test]
    fn agrees_with_a_textbook() {
        let groups = [
            [7., 7., 15., 11., 9.],
            [12., 17., 12., 18., 18.],
            [14., 18., 18., 19., 19.],
            [19., 25., 22., 19., 23.],
            [7., 10., 11., 15., 11.],
        ]
        .map(|values| Summary::of(&values));
        let anova = Anova::of(&groups).unwrap();
        assert!((anova.test.f - 14.76).abs() < 0.005);
        assert_eq!(duncan_letters(&groups, &anova), ["c", "b", "b", "a", "c"]);
    }

    /// With an error of 1 and 27 degrees of freedom the critical ranges are 2.90 and 3.05.
    #[test]
    fn a_middle_group_can_share_two_letters() {
        let groups = [10.0, 12.0, 14.0].map(|mean| Summary { n: 10, mean, sd: 10_f64.sqrt() });
        assert_eq!(duncan_letters(&groups, &Anova::of(&groups).unwrap()), ["b", "ab", "a"]);
    }
}
