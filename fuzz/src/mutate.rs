//! Changes to instructions and operands. Most keep the stacks in balance, so that they get past the verifier.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;
use xcerpt_vm::bytecode::*;

/// Changes programs, with the kinds of instruction that it has met in any.
#[derive(Default)]
pub struct Mutator {
    met: BTreeMap<&'static str, Instruction>,
}

impl Mutator {
    /// Makes one change to one procedure of a program that has passed the verifier.
    pub fn mutate(&mut self, program: &mut Program, random: &mut Rng) {
        self.met.extend(program.code.iter().map(|instruction| (instruction.description().mnemonic, *instruction)));
        let at = random.usize(..program.code.len());
        let Some(procedure) = program.procedures.values().find(|it| it.code.contains(&(at as u32))) else { return };
        let (other, choice) = (random.u32(procedure.code.clone()) as usize, random.u8(..10));
        let mut dice = Dice { program, procedure, random };
        let mut instruction = program.code[at];
        let (replaced, new) = match choice {
            0..3 => {
                if let Some(operand) = dice.random.choice(instruction.operands_mut()) {
                    dice.roll(operand);
                }
                (at..at + 1, vec![instruction])
            }
            3 => (at..at + 1, dice.balanced(Vec::new(), instruction.effect())),
            4 => (at..at, dice.balanced(vec![program.code[other]], NO_EFFECT)),
            5 => return program.code.swap(at, other),
            _ => {
                let mut new = *dice.random.choice(self.met.values()).expect("the program has instructions");
                new.operands_mut().into_iter().for_each(|operand| dice.roll(operand));
                if let Some(label) = new.label_mut().filter(|_| dice.random.bool()) {
                    *label = Label::from_u32(at as u32 + 1);
                }
                let (end, effect) = if choice == 6 { (at + 1, instruction.effect()) } else { (at, NO_EFFECT) };
                (at..end, dice.balanced(vec![new], effect))
            }
        };
        splice(program, replaced, new);
    }
}

const NO_EFFECT: Effect = Effect { pops: 0, pushes: 0, lists: 0 };

/// Random operands that exist in one procedure.
struct Dice<'a> {
    program: &'a Program,
    procedure: &'a Procedure,
    random: &'a mut Rng,
}

impl Dice<'_> {
    fn below(&mut self, count: usize) -> u32 {
        self.random.u32(..count.max(1) as u32)
    }

    fn slot(&mut self) -> Slot {
        Slot::from_u32(self.below(self.procedure.slots.len()))
    }

    fn roll(&mut self, operand: &mut dyn Any) {
        let (program, procedure) = (self.program, self.procedure);
        macro_rules! roll {
            ($($kind:ty => $value:expr,)*) => {$(
                if let Some(operand) = operand.downcast_mut::<$kind>() {
                    *operand = $value;
                }
            )*};
        }
        roll! {
            Slot => self.slot(),
            MaybeSlot => self.random.bool().then(|| self.slot()).into(),
            Label => Label::from_u32(self.random.u32(procedure.code.clone())),
            GroupingId => GroupingId::from_u32(self.below(procedure.groupings.len())),
            ProcedureId => ProcedureId::from_u32(self.below(program.procedures.len())),
            ConstantId => ConstantId::from_u32(self.below(program.constants.len())),
            RegexId => RegexId::from_u32(self.below(program.regexes.len())),
            FilterId => FilterId::from_u32(self.below(program.filters.len())),
            NameId => NameId::from_u32(self.below(program.names.len())),
            SourceId => SourceId::from_u32(self.below(program.sources.len())),
            TargetId => TargetId::from_u32(self.below(program.targets.len())),
            TableId => TableId::from_u32(self.below(program.tables.len())),
            IndexId => IndexId::from_u32(self.below(program.indexes.len())),
            RelationVersion => RelationVersion::ALL[self.random.usize(..RelationVersion::ALL.len())],
            Reach => Reach::ALL[self.random.usize(..Reach::ALL.len())],
            NodePart => NodePart::ALL[self.random.usize(..NodePart::ALL.len())],
            Equality => Equality::ALL[self.random.usize(..Equality::ALL.len())],
            bool => self.random.bool(),
            u32 => [0, 1, 1, 2, 2, 3, 4, u32::MAX][self.random.usize(..8)],
        }
    }

    /// `code`, which is one instruction or none, with what it takes to give it the effect `wanted`.
    fn balanced(&mut self, code: Vec<Instruction>, wanted: Effect) -> Vec<Instruction> {
        use Instruction::*;
        const MOST_OPERANDS: u32 = 8;
        let effect = code.first().map_or(NO_EFFECT, Instruction::effect);
        let mut balanced = Vec::new();
        if effect.lists < wanted.lists {
            balanced.push(Open {});
            (0..self.below(3)).for_each(|_| balanced.extend([Peek { slot: self.slot() }, Copy {}]));
        }
        balanced.extend((wanted.pops..effect.pops.min(MOST_OPERANDS)).map(|_| Peek { slot: self.slot() }));
        balanced.extend((effect.pops..wanted.pops.min(MOST_OPERANDS)).map(|_| Save { into: self.slot() }));
        balanced.extend(code);
        balanced.extend((wanted.pushes..effect.pushes).map(|_| Save { into: self.slot() }));
        balanced.extend((effect.pushes..wanted.pushes).map(|_| Peek { slot: self.slot() }));
        if effect.lists > wanted.lists {
            balanced.push(Each { into: self.slot(), fresh: self.random.bool() });
        }
        balanced
    }
}

/// Puts `new` in the place of `old`, and moves the labels and procedures that lie after it.
fn splice(program: &mut Program, old: Range<usize>, new: Vec<Instruction>) {
    let growth = new.len() as i32 - old.len() as i32;
    let moved = |address: u32| if address > old.start as u32 { address.saturating_add_signed(growth) } else { address };
    program.spans.splice(old.clone(), vec![Default::default(); new.len()]);
    program.code.splice(old.clone(), new);
    for label in program.code.iter_mut().filter_map(Instruction::label_mut) {
        *label = Label::from_u32(moved(label.as_u32()));
    }
    for procedure in program.procedures.values_mut() {
        procedure.code = moved(procedure.code.start)..moved(procedure.code.end);
    }
}
