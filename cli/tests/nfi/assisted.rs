//! Assisted estimates, worked by hand.

use crate::support::{Scratch, says};

/// y = 10 + 2 z, give or take 1.
fn forest() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("inventory.toml", "[design]\nschedule = 'periodic'\n[pools.live]\nvolume = 'plots.v'\n")
        .write("plots.csv", "plot_id,year,region,town,cluster_id,kind,v,z\n1,2020,R,A,a,oak,13,1\n2,2020,R,B,b,oak,11,1\n3,2020,R,A,c,fir,17,3\n4,2020,R,B,d,fir,15,3\n")
        .write("auxiliary.csv", "region,town,area_ha,z\nR,A,10,2\nR,B,20,3\nR,C,10,6\n");
    scratch
}

/// With z about its mean of 2, A = diag(4, 4) and every r² = 1, so z̄′C z̄ = (1 + (z̄ − 2)²) / 4.
#[test]
fn regression_with_known_means() {
    let scratch = forest();
    let rows = scratch.rows("estimate . --assist z --district town");
    rows.with("town=A").has(&[
        ("mean", 15.0),
        ("mean_se", 0.5),
        ("total", 150.0),
        ("direct_mean", 15.0),
        ("direct_se", 2.0),
        ("mean_high", 15.0 + 0.5 * 12.706204736),
        ("r_squared", 0.8),
    ]);
    rows.with("town=B").has(&[("mean", 15.0), ("mean_se", 0.5_f64.sqrt())]);
    rows.with("town=C").has(&[("mean", 22.0), ("n_plots", 0.0)]);
    says(&rows.with("town=C").cell("flags"), &["synthetic", "extrapolated"]);
    rows.with("town=ALL").has(&[("mean", 17.0), ("mean_se", 0.8125_f64.sqrt()), ("total", 680.0)]);
    says(&scratch.ok("estimate . --assist z --district town").out, &["direct", "R²", "0.80"]);
}

/// The points' z′b are 12, 12, 16, 16, 20 and 20, so F = 64 / 30; in clusters, the last two are one.
#[test]
fn first_phase_points_add_their_variance() {
    let scratch = forest();
    scratch.write("auxiliary.csv", "point_id,cluster_id,z\n1,a,1\n2,b,1\n3,c,3\n4,d,3\n5,e,5\n6,e,5\n");
    scratch.rows("estimate . --assist z").has(&[("mean", 16.0), ("mean_se", (0.5_f64 + 64.0 / 30.0).sqrt())]);
    scratch
        .rows("estimate . --assist z --variance clusters")
        .has(&[("mean_se", (0.5_f64 + 1.25 * 96.0 / 36.0).sqrt())]);
    scratch.fails("estimate . --assist z --district town --model eblup", 2, &["eblup"]);
    scratch.replace("auxiliary.csv", "2,b", "7,b").fails(
        "estimate . --assist z",
        1,
        &["plots.csv", "row 3", "not among the points"],
    );
}

#[test]
fn a_text_column_post_stratifies() {
    let scratch = forest();
    scratch.write("auxiliary.csv", "kind,cells\noak,1\nfir,3\n");
    scratch
        .rows("estimate . --assist kind")
        .has(&[("mean", 0.25 * 12.0 + 0.75 * 16.0), ("mean_se", (0.625_f64 / 2.0).sqrt())]);
    scratch.append("auxiliary.csv", "yew,1\n").fails("estimate . --assist kind", 1, &["yew", "row 4"]);
}

#[test]
fn what_has_no_answer_is_refused_by_name() {
    forest().fails("estimate . --assist z,z", 1, &["collinear"]);
    forest().fails("estimate . --assist z --by kind", 2, &["kind"]);
    forest().replace("plots.csv", "17,3", "17,").fails("estimate . --assist z", 1, &["plots.csv", "row 4", "z"]);
    forest().replace("auxiliary.csv", "20,3", "20,").fails(
        "estimate . --assist z",
        1,
        &["auxiliary.csv", "row 3", "z"],
    );
    forest().replace("auxiliary.csv", "R,B", "R,b").fails(
        "estimate . --assist z --district town",
        1,
        &["plots.csv", "`B`"],
    );
    forest().write("auxiliary.csv", "town,z\nA,2\nB,3\n").fails("estimate . --assist z", 1, &["cells"]);
    forest().remove("auxiliary.csv").fails("estimate . --assist z", 1, &["auxiliary"]);
}
