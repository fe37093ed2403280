function mpc = ring
% A made-up MATPOWER case: four buses in a ring, two areas, and loads written in kW.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1  3      0  0  0  0  1  1  0  110  1  1.1  0.9;
    2  1  60000  0  0  0  1  1  0  110  1  1.1  0.9;
    3  2  20000  0  0  0  2  1  0  110  1  1.1  0.9;
    4  1  50000  0  0  0  2  1  0  110  1  1.1  0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1  0  0  50  -50  1  100  1  150  0;
    3  0  0  50  -50  1  100  1  100  0;
];

% from to r x b rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
    1  2  0.01  0.1  0  50  0  0  0  0  1  -360  360;
    2  3  0.01  0.1  0  80  0  0  0  0  1  -360  360;
    3  4  0.01  0.1  0  80  0  0  0  0  1  -360  360;
    4  1  0.01  0.1  0  80  0  0  0  0  1  -360  360;
];

% model startup shutdown n c2 c1 c0
mpc.gencost = [
    2  0  0  3  0     12  0;
    2  0  0  3  0.05  25  0;
];

define_constants;
mpc.bus(:, PD) = mpc.bus(:, PD) / 1000;
