//! Whether two heads could build equal terms. It never says no where they can.

use super::lists::reaches;
use super::shape::{Particle, Sequence, Shape, State};

pub(super) fn could_equal(left: &Shape, right: &Shape) -> bool {
    match (left, right) {
        (Shape::Any, _) | (_, Shape::Any) => true,
        (Shape::Either(both), other) | (other, Shape::Either(both)) => {
            both.iter().any(|shape| could_equal(shape, other))
        }
        (Shape::Text(left), Shape::Text(right)) => left == right,
        (Shape::Text(_) | Shape::AnyText { .. }, Shape::Text(_) | Shape::AnyText { .. }) => true,
        (Shape::Attribute(name, value), Shape::Attribute(other_name, other_value)) => {
            name.could_equal(*other_name) && could_equal(value, other_value)
        }
        (Shape::Element(left), Shape::Element(right)) => {
            left.name.could_equal(right.name)
                && unordered(&left.attributes, &right.attributes)
                && if left.ordered && right.ordered {
                    ordered(&left.children, &right.children)
                } else {
                    unordered(&left.children.particles, &right.children.particles)
                }
        }
        (Shape::Element(_) | Shape::AnyElement, Shape::Element(_) | Shape::AnyElement) => true,
        _ => false,
    }
}

fn ordered(left: &Sequence, right: &Sequence) -> bool {
    let ends = (left.states.len(), right.states.len());
    let next = |(here, there): (usize, usize), next: &mut Vec<_>| match (left.states.get(here), right.states.get(there))
    {
        (Some(&State::Take(one)), Some(&State::Take(other))) => {
            next.extend(
                could_equal(&left.particles[one].shape, &right.particles[other].shape).then_some((here + 1, there + 1)),
            );
        }
        (one, other) => {
            next.extend(one.into_iter().flat_map(|state| state.moves(here)).map(|here| (here, there)));
            next.extend(other.into_iter().flat_map(|state| state.moves(there)).map(|there| (here, there)));
        }
    };
    reaches((0, 0), |state| state == ends, next)
}

/// Whether the lengths could agree, and all that must be on one side could be on the other.
fn unordered(left: &[Particle], right: &[Particle]) -> bool {
    let has_room = |particles: &[Particle], others: &[Particle]| {
        particles.iter().any(|particle| particle.repeated)
            || particles.len() >= others.iter().filter(|particle| !particle.optional).count()
    };
    if !has_room(left, right) || !has_room(right, left) {
        return false;
    }
    let mut is_met: Vec<_> = right.iter().map(|particle| particle.optional).collect();
    let all_met = left.iter().all(|particle| {
        let mut met = particle.optional;
        for (other, other_met) in right.iter().zip(&mut is_met) {
            if !(met && *other_met) && could_equal(&particle.shape, &other.shape) {
                (met, *other_met) = (true, true);
            }
        }
        met
    });
    all_met && !is_met.contains(&false)
}
