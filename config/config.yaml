# Every setting of a data set's config.yaml, with its default. Copy only the keys that you change.
# Paths are relative to the data set, and an empty value means the default.
# `make config` writes this file from src/spinloom/model/settings.

# sequence file; without it the run ends at peaks and spin systems
sequence:

# number of the first residue; may be 0 or negative
first_residue: 1

# true: random coil throughout; false: folded; else found from the data
disordered:

# pairs of residues: [[8, 38]]
disulfides: []

# HSQC spectrum; of a pseudo-3D series the first plane is used
hsqc:

# the same input and seed give the same bytes
seed: 1

# sets of projection spectra
# Each entry has these keys:
#   experiment (required): a name from experiments.yaml
#   table (required): columns: file, then one coefficient an axis
#   axes (required): for each axis of the table, by its name
#     carrier_ppm (required): the shift at the centre of the axis
#     sweep_ppm (required): the width that a coefficient of 1 spans
#   angle_axes ([]): the order in which APSY angles turn the axes, if not the experiment's
projections: []

# 3D spectra
# Each entry has these keys:
#   experiment (required): a 3D experiment of experiments.yaml, such as HNCACB
#   file (required): hnco.ft3, hnco/plane%03d.ft3, hnco.ucsf, 11/pdata/1 or 11/ser
spectra: []

# overrules what is found in raw data
# Each entry has these keys:
#   file (required): the raw data, such as 12/ser
#   referencing (optional): header (Bruker's pdata, or NMRPipe's carriers) or water
#   axes ({}): by name: HN, N, and CO, C, H or Nseq
#     quadrature (optional): states, states-tppi or echo-antiecho
#     carrier_ppm (optional): the shift at the centre of the axis
#     reversed (optional): true if the axis runs backwards
#     shifted (optional): true if it is shifted by half its sweep
#     phase_deg (optional): the phase of a signal at the carrier
#     first_time (optional): of the first point, in dwell times; 0.5 is 180 degrees of first order
raw: []

# peak lists and cross-sections
# Each entry has these keys:
#   experiment (required): a name from experiments.yaml, or MARS
#   file (required): the peak list, or the MARS table
#   columns (optional): the axis of each shift column, in order
#   spectrum (''): which list of a NEF or NMR-STAR file that has several
#   sweep_ppm ({}): the sweep of each axis along which peaks may be folded: {N: 22}
#   keep_labels (false): take the list's labels as fixed assignments
peak_lists: []

# residue-selective CON and NCO data
# Each entry has these keys:
#   experiment (required): CON shows C'(i-1)-N(i) if i-1 is selected, and NCO if i-1 or i is
#   residues (required): the selected types, in one-letter codes: FHYW
#   file (required): a list with CO and N columns, or the 2D spectrum itself
#   leaks (''): other types that may show, with the same sign
#   inverted_leaks (''): those that show with the opposite sign
selective: []

# what is known beforehand
known:
  # a crystal structure, NMR bundle or predicted model, as PDB or mmCIF
  structure:
  # its chain; by default all that match the sequence best
  chain:
  # an assignment from other conditions, or predicted shifts
  shifts:

# paramagnetic spectra
# Each entry has these keys:
#   name (required): unique; the results go to results/pcs/NAME
#   metal (required): a lanthanide, or Co
#   structure (required): PDB or mmCIF file
#   peaks (required): paramagnetic HSQC or HNCO peak list, or an HSQC spectrum
#   diamagnetic (optional): assigned peak list or shift list; without it, this run's assignment
#   spectrum (''): which list of a NEF or NMR-STAR file `peaks` means
#   diamagnetic_spectrum (''): the same for `diamagnetic`; by default such a file's shifts are used
#   chain (optional): chain of the structure; by default the first
#   model (optional): model of the structure; by default the first
#   residue_offset (0): added to the diamagnetic residue numbers to give the structure's
#   position (optional): the metal's coordinates in the structure's frame, in angstrom
#   atom (optional): the atom of the structure at the metal's place, such as A/77/CA
#   tagged_residue (optional): the residue of the structure near which the metal is searched for
#   tag_reach_angstrom (12.0): how far from the tagged residue's CB the search starts
#   refine_position (true): false holds the metal where it is given
#   position_error_angstrom (1.5): uncertainty of a given position, along each axis
#   site (optional): entries with the same site are fitted with one metal position
#   field_mhz (optional): 1H frequency; by default a spectrum's own, else 600
#   temperature_k (298.0): sample temperature
#   tau_r_ns (optional): rotational correlation time; by default from the size
#   broadening_limit_hz (70.0): the Curie broadening at which peaks are expected to vanish
#   racs (true): correct for residual anisotropic chemical shifts
#   fit_offset (true): fit referencing offsets where the data show them
#   restarts (12): most searches to run; they end once three agree
#   bootstrap_samples (200): resampled fits behind the tensor's errors
paramagnetic: []

# your own experiments, in the form of experiments.yaml
experiments: {}

# peak picking
picking:
  # lowest peak height, in units of the noise of its column
  min_snr: 5.0
  # significance that a further line in a cluster must reach
  split_sigma: 4.5
  # like lines up to about so far apart in the direct axis alone are one doublet
  doublet_hz: 10.0
  # peaks far below all others and below this share of the usual volume are taken for impurities
  weak_fraction: 0.2
  # where amide protons are looked for; it keeps the water out
  h_range_ppm: [5.3, 14.0]

# NMR-Profile
profile:
  # accepted difference of observed and expected peaks, as a share
  count_tolerance: 0.1
  # share of peaks that must be within twofold of the median
  even_share: 0.75
  # a peak so many times the median height is outstandingly intense
  intense_factor: 2.5
  # accepted share of outstandingly intense peaks
  intense_share: 0.1
  # A in I = A * I_HSQC^2; the paper's for 4D APSY-HACANH
  a: 0.0009375
  # signal-to-noise I that an assignment experiment needs
  required_snr: 6.0
  # sensitivity of the instrument for assignment over that of this HSQC; the paper's is for a micro-
  # coil HSQC, so set 1 for the same probe
  instrument_factor: 9.3
  # heights with 13C and 15N over those of this sample; 1 if the same
  labelling_factor: 0.8
  # scans of this HSQC over those of the HSQC that A was fitted to
  scans_ratio: 1.0
  # a shift list for the Assigned NMR-Profile, in place of this run's
  shifts:
  # a second state: {hsqc: bound.ft2, name: with calcium}
  # It has these keys:
  #   hsqc (required): HSQC of the same protein in another state
  #   name (other state): what to call it in the report
  #   shifts (optional): its own shift list; without one, assignments follow the nearest peaks
  compare:
  # how far a peak is followed into the other state, in ppm of H
  largest_change_ppm: 0.15

# decomposition of projections and 3D spectra
decomposition:
  # matched search, or the published shapes of PRODECOMP and DIADECOMP
  method: search
  # jobs that share the intervals; empty: from the sequence
  batches:
  # an interval with more HSQC peaks is split at its widest gap
  interval_components: 6
  # significance that a component needs at an HSQC peak
  amide_sigma: 3.5
  # significance that a component needs anywhere else
  new_amide_sigma: 6.0
  # significance of a signal in two free axes; 1 less in one axis
  signal_sigma: 4.3
  # largest referencing difference between spectra along HN
  largest_offset_h_ppm: 0.4
  # largest referencing difference between spectra along N and CO
  largest_offset_ppm: 3.0
  # rounds of the shape solver over the free axes
  shape_sweeps: 2

# spin systems from peak lists
lists:
  # least error of a peak's amide H; the data may show a larger one
  precision_h_ppm: 0.002
  # the same for N
  precision_n_ppm: 0.02
  # aliphatic carbons closer than this may give one peak
  resolution_c_ppm: 0.45
  # most ways to name one spin system's peaks that stay open
  max_readings: 16

# linking and gliding
assignment:
  # global search, or the published greedy rules of SHABBA and TSAR
  method: global
  # this very sample's assignment, taken as it is; in any shift format
  shifts:
  # a table of placements and shifts to fix or forbid
  fixed:
  # a link joins a chain if no rival reaches this share of it
  chain_factor: 0.75
  # independent searches, whose agreement gives probabilities
  searches: 4
  # budget of a search, which ends once all agree
  moves_per_system: 800
  # claim nothing unless the sequence fits better than shuffled ones
  test_sequence: true
  # allow for a referencing or isotope offset of each kind of atom
  fit_referencing: true

# torsions, restraints and the fold
fold:
  # a TALOS pred.tab, used in place of the predicted torsions
  talos:
  # true or false; if unset, folded proteins up to max_residues
  calculate:
  # longer proteins need NOESY lists or `calculate: true`
  max_residues: 120
  # scales the time spent: the structures and their steps
  effort: 1.0
  # jobs in each round; the result does not depend on it
  batches: 4

# report and exports
report:
  # heading of the report
  title: spinloom report
  # lowest contour of the HSQC in noise units; chosen if left out
  lowest_contour_snr:
