#pragma once

namespace selvage {

/// `automatic` is the default of denoise(), which also takes `bilateral` and `mean_shift`. filter() takes all the
/// others.
enum class Method { automatic, bilateral, mean_shift, blur, median, percentile, closest_mode, dominant_mode };

/// The linear operator that a filter applies within the regions between edges. With B the blur, they are B,
/// I + amount·(I − B), I − B, and B minus a wider blur.
enum class Operator { blur, unsharp, high_pass, band_pass };

}  // namespace selvage
