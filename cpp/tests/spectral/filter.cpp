#include "synchra/filter.hpp"

#include <cmath>

#include "../support.hpp"
#include "synchra/flat.hpp"

using namespace synchra;

TEST_CASE("a zero-phase Butterworth filter halves a sine at either edge, with no delay") {
    RowMatrix x(9, 4001), y(9, 4001);
    for (Index c = 0; c < x.rows(); ++c) {
        const double radians = 2 * std::acos(-1.0) * (c % 2 == 0 ? 10 : 20) / 100;
        for (Index t = 0; t < x.cols(); ++t)
            x(c, t) = std::sin(radians * static_cast<double>(t + c));
    }
    test::on_every_level([&] {
        for (const Index order : {1, 4, 7}) {
            CHECK(bandpass(x, {100, 10, 20, order}, y, {2}) == 0);
            CHECK((y - x / 2).middleCols(1500, 1000).cwiseAbs().maxCoeff() < 1e-11);
        }
    });
}

TEST_CASE("a causal filter gives the same bits in pieces, around NaN too") {
    RowMatrix x = test::noise(11, 300, 3), whole(11, 300), pieces(11, 300);
    x(2, 99) = x(3, 100) = x(4, 0) = std::nan("");
    const FilterDesign design{100, 0, 12, 9, FilterMethod::iir, false};
    test::on_every_level([&] {
        CHECK(bandpass(x, design, whole) == 3);
        CausalFilter filter(11, design);
        for (Index t = 0, n = 1; t < 300; t += n++)
            filter.process(x.middleCols(t, n), pieces.middleCols(t, n));
        CHECK((whole.array() == pieces.array()).count() == x.size() - 3);
    });
}

TEST_CASE("a zero-phase FIR low-pass keeps a straight line, around NaN too") {
    RowMatrix x = Eigen::RowVectorXd::LinSpaced(5000, -1, 3), y(1, 5000);
    x(0, 4200) = std::nan("");
    test::on_every_level([&] {
        CHECK(bandpass(x, {100, 0, 12, 60, FilterMethod::fir}, y) == 1);
        CHECK(((y - x).array().abs() < 1e-13).count() == 4999);
    });
}

TEST_CASE("lost spans equal a plain scan") {
    RowMatrix x = (test::noise(3, 2000, 4) * 0.4).array().round();
    x.block(1, 700, 1, 9).setConstant(std::nan(""));
    for (const Index least : {2, 3, 7, 12}) {
        RowMatrixOf<int> found = RowMatrixOf<int>::Zero(3, 2000), expected = found;
        for (const LostSpan& span : lost_spans(x, least)) {
            found.block(span.row, span.start, 1, span.stop - span.start).array() +=
                span.flat ? 1 : 2;
        }
        for (Index c = 0; c < 3; ++c) {
            for (Index t = 0, stop = 1; t < 2000; t = stop++) {
                while (stop < 2000 && x(c, stop) == x(c, t)) ++stop;
                expected.block(c, t, 1, stop - t)
                    .setConstant(std::isnan(x(c, t)) ? 2 : int{stop - t >= least});
            }
        }
        CHECK(found == expected);
    }
}
