import pytest

from coordinator_free import InputError
from coordinator_free.importer.matlab_script import run_script


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("mpc.x = 50/4", [[12.5]]),
        ("mpc.x = [1 -2, 1 - 2 1-2 +3]", [[1, -2, -1, -1, 3]]),
        ("mpc.x = [-2^2 2^-1 2^3^2 6/2*3 1+2*3]", [[-4, 0.5, 64, 9, 7]]),
        ("mpc.x = [1e3 1.E-1 .5 5. 12/sqrt(4) -Inf]", [[1000, 0.1, 0.5, 5, 6, -float("inf")]]),
        ("mpc.x = [1 2 % it's ]; 9\n% 8 8\n\n3, ...  7\n 4;]; % done", [[1, 2], [3, 4]]),
        ("mpc.x = [1 2\n%{\n3 4\n%}\n5 6]", [[1, 2], [5, 6]]),
        ("a = 2; mpc.x = [a (3)]", [[2, 3]]),
        ("mpc.x = 2./[1 2] .* [3 4].^2", [[18, 16]]),
        ("mpc.x = [1 2; 3 4]; mpc.x(end, :) = [5; 6]'; mpc.x(:, 1) = 0", [[0, 2], [0, 6]]),
        ("mpc.x = [1 2]; a = mpc.x; a(1, 1) = 9; mpc.x = [mpc.x; a]", [[1, 2], [9, 2]]),
        ("mpc.x = [1:3, 9:-2:5]", [[1, 2, 3, 9, 7, 5]]),
        ("define_constants; mpc.x = [PD PMAX ANGMIN NCOST]", [[3, 9, 12, 4]]),
        ("[a,b,c,d,e,f,g,h,i,j, ...\n k, flow] = idx_brch; mpc.x = flow", [[14]]),
        ("mpc.names = {'a}%'; 'it''s' % '\n}; mpc.x = 1", [[1]]),
        ("mpc.x = 1; off = 0;\nif off\n mpc.x = find(y);\nend\nif 1\n mpc.x = mpc.x + 1;\nend", [[2]]),
        ("mpc.x = [1 2; 3 4]; mpc.x(1, :) = []; mpc.x(2, 3) = 5", [[3, 4, 0], [0, 0, 5]]),
        ("mpc.x = [zeros(1, 2) ones(1) repmat([2 3], 1, 2)]", [[0, 0, 1, 2, 3, 2, 3]]),
        ("a = [1 2 3]; mpc.x = vertcat(size(a), [numel(a) size(a, 1)])", [[1, 3], [3, 1]]),
        ("clear all; mpc = struct(); mpc.x = transpose([1d1 true])", [[10], [1]]),
        ("mpc.n = {'a', 'b'}'; mpc.m = cellstr(['a;'; 'b]'])'; mpc.x = 1", [[1]]),
        ("function c = name\nc.x = 1;\nreturn\nc.x = 2", [[1]]),
    ],
)
def test_code_means_what_it_means_in_matlab(code, value):
    assert run_script(code, "case.m", ["x"])["x"].tolist() == value


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("mpc = scale_load(2, mpc);", "`scale_load` is not"),
        ("disp(x)", "does not evaluate this statement"),
        ("for k = 1:2", "does not evaluate this statement"),
        ("x(1, 1) = [];", "only whole rows or columns"),
        ("y = x(3, 1);", "not a whole number from 1 to 2"),
        ("x(1) = 1;", "(rows, columns)"),
        ("x(x(:, 1) > 1, 1) = 1;", "(rows, columns)"),
        ("y = x * x;", "between matrices"),
        ("y = [1 2; 3];", "has 1 values, but the first has 2"),
        ("y = [1 2i];", "a number is expected"),
        ("y = [1.2.3];", "a number is expected"),
        ("y = 1:1e12;", "limit"),
        ("y = " + "(" * 5000, "nested too deeply"),
        ("if 0, x = 1; end", "this condition"),
        ("if 0 % no\nelse\nend", "plain `if`"),
        ("y = [1 2", "ends inside a matrix"),
    ],
    ids=range(16),
)
def test_other_code_is_refused_by_its_line(code, cause):
    with pytest.raises(InputError, match=r"case\.m: line [23] ") as raised:
        run_script(f"x = [1 2; 3 4];\n{code}", "case.m")
    assert cause in str(raised.value)
