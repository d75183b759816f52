//! The model of an inspection as plain lists. Their names are those of the core's fields, so a
//! change to one of these is a new format: see docs/saved-fits.md.

use cellmcd_inspection::{
    Blend, Categories, Channel, Channels, Coded, ColumnCounts, ColumnModel, Company, Components,
    Context, Conversion, Curve, Digits, Effect, Family, Frame, Key, MOST_MIXED_COLUMNS, Mask,
    Memory, Model, OwnPanels, Panel, Precedent, Process, Rates, Rectified, Series, Tallies,
    Transformation,
};

use super::words::{COMPANIES, company};
use crate::plain::{Plain, entry, plain_structs};
use crate::value::Value;

const FAMILIES: [(&str, Family); 2] =
    [("Box-Cox", Family::BoxCox), ("Yeo-Johnson", Family::YeoJohnson)];

plain_structs! {
    Model { columns, panels, own, context }
    ColumnModel { number, is_judged, ordinary, cut, transformation, spikes, codes, range, holes, allowance, digits }
    Digits { decimals, significant, shares }
    Panel { members, allowances, mixtures }
    Components { sizes, means, scatters, spike_shares }
    OwnPanels { subject, panels }
    Context { coded, usual_step, channels, blends, stretches, within }
    Coded { number, values }
    Channels<Channel> { values, residuals, spikes }
    Channels<Memory> { values, residuals, spikes }
    Channel { centre, total, noise, effects, spread_prior, series }
    Effect { factor, variance }
    Series { process, step, least_jump, adaptation }
    Process { rate, noise }
    Blend { overlap, handicap }
    Memory { tallies, spreads, ends, end_stops }
    Rates { columns, slips, high, rare, fewest_in_row, precedents }
    Precedent { company, side, keys }
    ColumnCounts { cells, tails, unexplained, events, slips }
    Mask { numbers, rows, company, conversion, odds }
    Conversion { factor, offset }
    Categories { label, columns, sizes, centres, scatter }
}

/// A category is the index of its label, or that of its number as a double.
impl Plain for Company {
    fn write(&self) -> Value {
        match self {
            Self::Category(Key::Label(k)) => k.write(),
            Self::Category(Key::Number(j)) => (*j as f64).write(),
            _ => Value::words([company(*self)]),
        }
    }

    fn read(value: &Value) -> Option<Self> {
        match value {
            Value::Words(words) => {
                COMPANIES.iter().find(|entry| words == &[entry.0]).map(|entry| entry.1)
            }
            Value::Numbers(_) => f64::read(value).map(|j| Self::Category(Key::Number(j as usize))),
            _ => usize::read(value).map(|k| Self::Category(Key::Label(k))),
        }
    }
}

impl Plain for Tallies {
    fn write(&self) -> Value {
        self.0.write()
    }

    fn read(value: &Value) -> Option<Self> {
        Plain::read(value).map(Self)
    }
}

impl Plain for Transformation {
    fn write(&self) -> Value {
        let family = FAMILIES.iter().filter(|(_, family)| *family == self.shape.curve.family);
        Value::Record(vec![
            ("family", Value::words(family.map(|(name, _)| *name))),
            ("lambda", self.shape.curve.lambda.write()),
            ("origin", self.origin.write()),
            ("unit", self.unit.write()),
            ("knots", self.shape.knots().write()),
            ("location", self.location.write()),
            ("scale", self.scale.write()),
        ])
    }

    fn read(value: &Value) -> Option<Self> {
        let number = |name| f64::read(entry(value, name)?);
        let Value::Words(words) = entry(value, "family")? else { return None };
        let family = FAMILIES.iter().find(|(name, _)| words == &[*name])?.1;
        let [low, high] = Plain::read(entry(value, "knots")?)?;
        Some(Self {
            origin: number("origin")?,
            unit: number("unit")?,
            shape: Rectified::new(Curve { family, lambda: number("lambda")? }, low, high),
            location: number("location")?,
            scale: number("scale")?,
        })
    }
}

/// Whether the panels fit the columns, and these so many `numbers`. R guards the rest by a checksum.
pub fn is_whole(model: &Model, numbers: usize) -> bool {
    let mut members: Vec<usize> =
        model.panels.iter().flat_map(|panel| panel.members.clone()).collect();
    members.sort_unstable();
    let fits = |panel: &Panel| {
        let d = panel.members.len();
        let spikes: usize = panel.members.iter().map(|&j| model.columns[j].spikes.len()).sum();
        let has_size = |mixture: &Components| {
            [mixture.means.len(), mixture.scatters.len(), mixture.spike_shares.len()]
                == [d, d * d, spikes]
        };
        (1..=MOST_MIXED_COLUMNS).contains(&d)
            && panel.allowances.len() == d
            && !panel.mixtures.is_empty()
            && panel.mixtures.iter().all(has_size)
    };
    !members.is_empty()
        && members.into_iter().eq(0..model.columns.len())
        && model.columns.iter().all(|column| column.number < numbers)
        && model.panels.iter().all(fits)
}

/// The same for the `categories` of a label.
pub fn are_whole(categories: &Categories, model: &Model, frame: &Frame) -> bool {
    let Categories { label, columns, sizes, centres, scatter } = categories;
    frame
        .labels
        .get(*label)
        .is_some_and(|labels| [sizes.len(), centres.len()] == [labels.levels; 2])
        && columns.iter().all(|&j| j < model.columns.len())
        && centres.iter().all(|centre| centre.len() == columns.len())
        && scatter.len() == columns.len().pow(2)
}

/// The same for the `rates` of a model, in a frame.
pub fn fits(rates: &Rates, model: &Model, frame: &Frame) -> bool {
    let has_key = |company| match company {
        Company::Category(Key::Label(k)) => k < frame.labels.len(),
        Company::Category(Key::Number(j)) => j < frame.numbers.columns(),
        _ => true,
    };
    rates.columns.len() == model.columns.len()
        && rates
            .precedents
            .iter()
            .all(|own| own.side < 2 * rates.columns.len() && has_key(own.company))
}
