//! What the labels and the dates of a table say of themselves, without its numbers.

use std::collections::HashMap;

/// A shorter label is one slip away from too many others.
const FEWEST_LETTERS: usize = 4;
/// The right spelling is at least so many times as common, divided by its letters, and at least twice.
const COMMONER: f64 = 20.0;
/// The share of a word's cells that are taken to be misspelt, where chance is its rival.
const SLIP_RATE: f64 = 0.001;

/// For each of the `words`, which occur so often, the much commoner one that it is one slip away from.
/// Digits tell codes apart, so no slip concerns them.
pub fn meant_words(words: &[String], counts: &[f64]) -> Vec<Option<usize>> {
    // Two words are one slip apart only if they are equal after each has lost a letter or none.
    let stems = |word: &str| -> Vec<String> {
        let without =
            |(at, letter): (usize, char)| [&word[..at], &word[at + letter.len_utf8()..]].concat();
        let letters = word.char_indices().filter(|letter| !letter.1.is_numeric()).take(100);
        letters.map(without).chain([word.to_owned()]).collect()
    };
    let letters = |k: usize| words[k].chars().filter(|letter| letter.is_alphabetic()).count();
    let mut by_stem = HashMap::<String, Vec<usize>>::new();
    for k in (0..words.len()).filter(|&k| counts[k] >= 2.0 && letters(k) >= FEWEST_LETTERS) {
        stems(&words[k]).into_iter().for_each(|stem| by_stem.entry(stem).or_default().push(k));
    }
    // The repeated words that share a stem with this one, and those of them that a slip leads from.
    let neighbours = |own: usize| {
        let stems = stems(&words[own]);
        let mut near: Vec<usize> =
            stems.iter().filter_map(|stem| by_stem.get(stem)).flatten().copied().collect();
        near.sort_unstable();
        near.dedup();
        let others = near.iter().filter(|&&k| k != own).count();
        // Another first letter makes another word.
        near.retain(|&k| {
            let [a, b] = [own, k].map(|k| words[k].chars().skip(1));
            !a.eq(b) && strsim::osa_distance(&words[own], &words[k]) == 1
        });
        (others, near.into_iter().max_by(|&a, &b| counts[a].total_cmp(&counts[b])))
    };
    let found: Vec<_> = (0..words.len()).map(neighbours).collect();
    let ratio = |own: usize| found[own].1.map_or(0.0, |k| counts[k] / counts[own]);
    // Among names, words that are about equally common are one slip apart by chance.
    let repeated = || (0..words.len()).filter(|&k| counts[k] >= 2.0);
    let chance = repeated().filter(|&k| (0.5..2.0).contains(&ratio(k))).count() as f64
        / (repeated().count() as f64 + COMMONER);
    let meant = |own: usize| {
        let least = |k: usize| (COMMONER / letters(k) as f64).max(2.0).max(chance / SLIP_RATE);
        // Among codes, each is one slip away from several others.
        found[own].1.filter(|&k| found[own].0 <= 2 && ratio(own) >= least(k))
    };
    (0..words.len()).map(meant).collect()
}

/// The places of the fewest `values` without which the others never fall.
pub fn out_of_order(values: &[f64]) -> Vec<usize> {
    // For each length, the place at which the lowest rising sequence of that length ends.
    let (mut ends, mut before) = (Vec::<usize>::new(), vec![None; values.len()]);
    for (at, value) in values.iter().enumerate() {
        let length = ends.partition_point(|&end| values[end] <= *value);
        before[at] = length.checked_sub(1).map(|shorter| ends[shorter]);
        if length == ends.len() { ends.push(at) } else { ends[length] = at }
    }
    let mut is_kept = vec![false; values.len()];
    std::iter::successors(ends.last().copied(), |&at| before[at]).for_each(|at| is_kept[at] = true);
    (0..values.len()).filter(|&at| !is_kept[at]).collect()
}
