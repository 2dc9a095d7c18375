import numpy as np
import pytest

import dcc
from chain.registry.log import Files
from dcc.certificate import Result
from tests.laboratories import Laboratory, against, standard

TIERS = ["2 * R_s + noise", "R_s * R_s / scale + noise", "sqrt(R_s * scale) * 3 + noise"]


def tier(above, formula, u):
    scale = 'scale = { value = 150, unit = "Ω" }\n' * ("scale" in formula)
    return (
        against(above, u=u)
        .replace("1.0 * R_s + noise", formula)
        .replace("[model]", f"{scale}[model]")
    )


def build(lab, prefix, value):
    lab.issue(f"{prefix}0", standard(value))
    for at, formula in enumerate(TIERS, 1):
        lab.issue(
            f"{prefix}{at}", tier(f"{prefix}{at - 1}", formula, 0.1 / at**3), customer=f"C{at}"
        )


@pytest.fixture
def diamond(labs):
    nmi, a, b, user = labs
    reference = nmi.issue("N", standard(u=0.003))
    a.receive(reference)
    b.receive(reference)
    user.receive(a.issue("A-1", against("N", u=0.004)), b.issue("B-1", against("N", u=0.012)))
    with user.open() as lab:
        x, y = lab.result("A-1"), lab.result("B-1")
        lab.certify([Result("sum", x + y, "Ω"), Result("gap", x - y, "Ω")], id="U")
    return user, reference


def test_trace_shares_out_the_variance_and_counts_a_shared_standard_once(diamond):
    user, reference = diamond
    trace = user.json("trace", "U")
    links = {link["id"]: link for link in trace["certificates"]}
    assert {id: link["share"] for id, link in links.items()} == pytest.approx(
        {"N": 36 / 196, "A-1": 16 / 196, "B-1": 144 / 196}
    )
    assert links["A-1"]["share_with_ancestors"] == pytest.approx(52 / 196)
    assert trace["share_with_ancestors"] == pytest.approx(1)
    assert (links["N"]["status"], links["N"]["level"], trace["complete"]) == ("not held", 2, False)
    user.receive(reference)
    trace = user.json("trace", "U", "--result", "gap")
    assert trace["complete"]
    assert trace["certificates"][-1]["share"] == 0
    assert user.run("trace", "U").out.count("(as above)") == 1


@pytest.mark.parametrize("held", [False, True])
def test_impact_gives_sensitivities_whether_or_not_the_standard_is_held(diamond, held):
    user, reference = diamond
    if held:
        user.receive(reference)
    found = user.json("impact", "N", "--shift", "-15 mΩ")["certificates"]
    assert [each["id"] for each in found] == ["A-1", "U", "B-1"]
    assert found[0]["results"][0]["ratio"] == pytest.approx(1.5)
    results = {r["key"]: (r["sensitivity"], r["shift"]) for r in found[1]["results"]}
    assert results == {"sum": (2, pytest.approx(-0.03)), "gap": (0, 0)}
    assert "cannot be shifted" in user.refuses("impact", "N", "--shift", "1 kg")


def test_impact_of_one_influence(diamond):
    user, _ = diamond
    found = user.json("impact", "B-1", "--influence", "noise", "--shift", 0.1)["certificates"]
    shifts = {(c["id"], r["key"]): r["shift"] for c in found for r in c["results"]}
    assert shifts == {("B-1", "R"): 0.1, ("U", "sum"): 0.1, ("U", "gap"): -0.1}
    assert "Several" in user.refuses("impact", "--influence", "noise")
    (shared,) = user.json("impact", "A-1", "B-1")["influences"]
    for name in (shared["uid"], "realisation"):
        assert len(user.json("impact", name)["certificates"]) == 3


def test_what_two_certificates_share(diamond):
    user, _ = diamond
    found = user.json("impact", "A-1", "B-1")
    assert [each["id"] for each in found["certificates"]] == ["N"]
    assert [each["label"] for each in found["influences"]] == ["realisation"]
    assert found["correlations"][0]["r"] == pytest.approx(9 / (5 * np.hypot(3, 12)))
    assert "realisation" in user.run("impact", "A-1", "B-1").out


def test_the_predicted_shift_three_tiers_down_is_that_of_recomputing(tmp_path):
    a = Laboratory(tmp_path, "A")
    build(a, "old", 100)
    build(a, "new", 100.002)
    with a.open() as lab:
        actual = {f"old{n}": lab.result(f"new{n}").x - lab.result(f"old{n}").x for n in (1, 2, 3)}
    a.issue("corrected", standard(100.002), replaces="old0")
    for options in (["--shift", "0.002"], [], ["--replacement", "new0"]):
        found = a.json("impact", "old0", *options)["certificates"]
        assert {c["id"]: c["results"][0]["shift"] for c in found} == pytest.approx(actual, rel=2e-5)
        ratios = [c["results"][0]["ratio"] for c in found]
        assert ratios == sorted(ratios, reverse=True)
    assert "C3" in a.run("impact", "old0").out


def test_impact_follows_lists_batches_and_complex_results(tmp_path):
    def upstream(gains, z, rows):
        gain = Result("gain", dcc.ureal_array(gains, 0.01, label="fit"), rows=rows)
        return [gain, Result("z", dcc.ucomplex(z, 0.1))]

    a = Laboratory(tmp_path, "A")
    with a.open() as lab:
        lab.certify(upstream([1, 2, 3], 1 + 1j, ("a", "b", "c")), id="N")
        gain, z = lab.result("N", "gain"), lab.result("N", "z")
        T = gain[[0, 1, 1, 2]] * np.array([10, 20, 30, 40])
        lab.certify({"T": T, "mean": T.mean(), "w": z * z}, id="1")
        lab.certify({"a": gain[0] * 2}, id="2")
        lab.certify(upstream([3, 2.5, 1], 1 + 1.01j, ("c", "b", "a")), id="N2", replaces="N")
        worst, other = lab.impact("N").dependants
        assert [d.certificate.id for d in lab.impact("N", result="gain", point="b").dependants] == [
            "1"
        ]
        assert len(lab.impact("N", influence="fit[2]").dependants) == 2
        assert lab.trace("1", result="T", point="1").ancestors[0].share == pytest.approx(1)
        with pytest.warns(UserWarning, match="replaced by N2"):
            assert lab.shared("1", "2").influences[0].label == "fit[0]"
    results = {result.key: result for result in worst.results}
    assert (results["T"].points, results["T"].points_beyond_U) == (4, 2)
    assert results["T"].shift in (pytest.approx(10), pytest.approx(15))
    assert results["mean"].shift == pytest.approx(25 / 4)
    assert results["w"].shift == pytest.approx(2 * (1 + 1j) * 0.01j)
    assert other.results[0].shift == 0
    assert "T at point " in a.run("impact", "N").out
    a.json("impact", "N")


def test_a_single_value_has_no_point(diamond):
    user, _ = diamond
    for command in ("trace", "impact"):
        assert "one value" in user.refuses(command, "A-1", "--point", 3)


def test_an_id_of_two_issuers_is_asked_about_even_if_one_is_only_cited(labs):
    nmi, a, b, user = labs
    files = [nmi.issue("C 1", standard()), b.issue("C 1", standard())]
    a.receive(*files)
    user.receive(files[0], *(a.issue(name, against("C 1", issuer=name)) for name in ("NMI", "B")))
    assert "say which" in user.refuses("impact", "C 1")
    for name in ("NMI", "B"):
        (found,) = user.json("impact", "C 1", "--issuer", name, "--shift", 1)["certificates"]
        assert (found["id"], found["results"][0]["shift"]) == (name, 1)
    b.run("withdraw", "C 1")
    assert '`dcc impact "C 1" --issuer B`' in a.receive(b.path / "C 1.withdrawal.json").err


def test_a_correction_has_the_share_of_what_it_replaced_though_that_is_not_held(labs):
    nmi, a, _, _ = labs
    nmi.issue("N", standard(u=0.003))
    a.receive(nmi.issue("N2", standard(u=0.003), replaces="N"))
    a.issue("1", against("N2", u=0.004))
    assert a.json("trace", "1")["certificates"][0]["share"] == pytest.approx(9 / 25)


def test_shifts_from_a_withdrawn_replacement_draw_a_warning(tmp_path):
    a = Laboratory(tmp_path, "A")
    a.issue("N", standard(1))
    a.issue("N2", standard(2), replaces="N")
    a.run("withdraw", "N2")
    assert "withdrawn" in a.run("impact", "N").err


def test_a_block_is_followed_into_a_certificate_that_holds_one_element_of_it(tmp_path):
    with Laboratory(tmp_path, "A").open() as lab:
        lab.certify({"x": dcc.ureal_array([1, 2, 3], 0.1, label="reading")}, id="N")
        lab.certify({"y": 2 * lab.result("N")[1]}, id="1")
        found = lab.impact("N", influence="reading", shift=0.5).dependants
    assert {each.certificate.id: each.results[0].shift for each in found} == {"N": 0.5, "1": 1}


def test_a_replacement_in_another_unit_shifts_by_less_than_a_float_can_tell(tmp_path):
    with Laboratory(tmp_path, "A").open() as lab:
        lab.certify([Result("f", dcc.ureal("429228004229872.51", 0.008), "Hz")], id="N")
        lab.certify({"y": 2 * lab.result("N")}, id="1")
        corrected = Result("f", dcc.ureal("429228004229.87252", 8e-6), "kHz")
        lab.certify([corrected], id="N2", replaces="N")
        assert lab.impact("N").dependants[0].results[0].shift == pytest.approx(0.02)


def test_a_recall_points_to_those_who_used_another_version(tmp_path):
    a = Laboratory(tmp_path, "A")
    for id, replaces in (("N", None), ("N2", "N")):
        a.issue(id, standard(), replaces=replaces)
        a.issue(f"below {id}", against(id))
    for id, other in (("N", "N2"), ("N2", "N")):
        assert f"`dcc impact {other}` lists the 1" in a.run("impact", id, "--shift", 1).err
    assert not a.run("impact", "N").err


@pytest.mark.parametrize("form", ["json", "xml"])
def test_impact_reads_each_certificate_of_a_deep_chain_once(labs, monkeypatch, form):
    depth, read, names = 25, Files.__getitem__, []
    with labs[0].open() as lab:
        for level in range(depth):
            above = lab.result(str(level - 1)) if level else 0
            lab.certify({"y": above + dcc.ureal(1, 0.1)}, id=str(level), format=form)

    def counted(files, name):
        names.append(name)
        return read(files, name)

    with labs[0].open() as lab:
        monkeypatch.setattr(Files, "__getitem__", counted)
        dependants = lab.impact("0", shift=0.5).dependants
        assert sorted(names) == sorted(held.file for held in lab.certificates())
    assert [each.results[0].shift for each in dependants] == pytest.approx([0.5] * (depth - 1))


@pytest.mark.filterwarnings("ignore::dcc.errors.DccWarning")
@pytest.mark.parametrize("form", ["json", "xml", "xml with a comment"])
def test_impact_down_a_chain_with_correlations_gives_the_new_U(tmp_path, form):
    x, y, z = (dcc.ureal(0, u, independent=False) for u in (3, 4, 12))
    dcc.set_correlation(-0.5, x, y)
    dcc.set_correlation(0.25, y, z)
    with Laboratory(tmp_path, "A").open() as a, Laboratory(tmp_path, "B").open() as b:
        a.certify({"y": dcc.ureal(1, 1)}, id="0", format=form[:4].strip())
        for at, own in enumerate((x, y, z), 1):
            a.certify({"y": a.result(str(at - 1)) + own}, id=str(at), format=form[:4].strip())
        a.certify({"y": dcc.ureal(3, 6)}, id="new", replaces="0")
        files = {id: a.export(id) for id in ("0", "1", "2", "3", "new")}
        if "comment" in form:
            files["3"] = files["3"].replace(b"<manifest>", b"<manifest><!--<influences><entry>-->")
        b.import_files(files, unverified=True)
        found = {
            d.certificate.id: d.results[0] for d in b.impact("0", replacement="new").dependants
        }
    variances = {"1": 36 + 9, "2": 36 + 9 + 16 - 12, "3": 36 + 9 + 16 + 144 - 12 + 24}
    assert {id: (each.shift, each.U_after) for id, each in found.items()} == {
        id: (2, pytest.approx(2 * variance**0.5, abs=0.5)) for id, variance in variances.items()
    }
