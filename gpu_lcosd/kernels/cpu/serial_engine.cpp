// The serial decoder for Python, with threads across frames. backends/serial.py is its other side.
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>

#include <exception>
#include <variant>

#include "cpu/binding.hpp"
#include "serial/decoder.hpp"
#include "serial/slva.hpp"
#include "serial/tfpt.hpp"

namespace nb = nanobind;

namespace lcosd {
namespace {

// Which of a codeword's bits add up to each bit of its message.
class Extractor {
 public:
  Extractor(const uint8_t* matrix, size_t n, size_t k) : n_(n), words_((n + 63) / 64), sums_(k * words_) {
    for (size_t j = 0; j < n; ++j)
      for (size_t i = 0; i < k; ++i) sums_[i * words_ + j / 64] |= uint64_t{matrix[j * k + i]} << j % 64;
  }

  void extract(const uint8_t* codeword, uint8_t* message) const {
    uint64_t packed[kMaxLength / 64] = {};
    for (size_t j = 0; j < n_; ++j) packed[j / 64] |= uint64_t{codeword[j]} << j % 64;
    for (const uint64_t *sum = sums_.data(), *end = sum + sums_.size(); sum != end; sum += words_) {
      uint64_t bits = 0;
      for (size_t w = 0; w < words_; ++w) bits ^= sum[w] & packed[w];
      *message++ = uint8_t(__builtin_parityll(bits));
    }
  }

 private:
  size_t n_, words_;
  std::vector<uint64_t> sums_;
};

class SerialEngine {
 public:
  SerialEngine(const std::string& list_algorithm, Array<const uint8_t> checks, Array<const uint8_t> extractor,
               int n, int k, int delta, int max_list, int order, int threads, bool slow_frames)
      : problem_(checked_problem(n, k, delta, max_list, order)),
        list_algorithm_(list_algorithm),
        checks_(sized(checks, (n - k) * n), checks.data() + checks.size()),
        extractor_(sized(extractor, n * k), size_t(n), size_t(k)),
        team_(std::max(threads, 1), 0, slow_frames ? 1 : 4),
        piece_(slow_frames ? 1 : 16) {
    require(order >= 0 ? delta == 0 : list_algorithm == "slva" || list_algorithm == "tfpt",
            "there is no such list algorithm");
  }

  template <class Real>
  long long decode(const std::tuple<int, double, int>& rule, Array<const Real> llr, Array<uint8_t> codewords,
                   Array<uint8_t> messages, Array<double> soft_weights, Array<int> searches,
                   Array<bool> proven_ml) {
    const auto stopping = std::apply([](auto... field) { return serial::Stopping{field...}; }, rule);
    const long long frames = static_cast<long long>(searches.size()), n = problem_.n, k = problem_.k;
    uint8_t *const words = sized(codewords, frames * n), *const texts = sized(messages, frames * k);
    double* const weights = sized(soft_weights, frames);
    bool* const proven = sized(proven_ml, frames);
    // The trivial rule proves nothing of the patterns that an order leaves out.
    const bool can_prove = problem_.order < 0 || problem_.order >= k;
    return each_frame(sized(llr, frames * n), frames, [&](auto& decoder, long long frame) {
      const serial::Decision decision = decoder.decode(stopping, problem_.max_list, words + frame * n);
      extractor_.extract(words + frame * n, texts + frame * k);
      weights[frame] = decision.soft_weight;
      searches.data()[frame] = decision.searches;
      proven[frame] = can_prove && (decision.is_proven || decision.searches == 1 << std::min(problem_.k, 30));
    });
  }

  template <class Real>
  long long candidates(Array<const Real> llr, int size, Array<uint8_t> codewords) {
    const long long n = problem_.n, frames = static_cast<long long>(llr.size()) / n;
    uint8_t* const out = sized(codewords, frames * size * n);
    return each_frame(sized(llr, frames * n), frames,
                      [&](auto& decoder, long long frame) { decoder.list(size, out + frame * size * n); });
  }

 private:
  // By the 64-bit words of a column.
  using AnyDecoder = std::variant<serial::Decoder<1>, serial::Decoder<2>, serial::Decoder<4>,
                                  serial::Decoder<8>, serial::Decoder<16>>;

  // Calls `work` with a decoder that has read the frame. Returns the first frame that holds a NaN, or -1.
  template <class Real, class Work>
  long long each_frame(const Real* llr, long long frames, Work work) {
    std::exception_ptr failure;
    const long long stop =
        first_nan(team_, frames, piece_, [&](const Worker& worker, long long begin, long long end) {
          const auto run_piece = [&](auto& decoder) {
            decoder.watch(worker.poll, worker.poll_context);
            for (long long frame = begin; frame < end; ++frame) {
              if (!decoder.read(llr + frame * problem_.n)) return frame;
              work(decoder, frame);
            }
            return -1LL;
          };
          try {
            std::unique_ptr<AnyDecoder> decoder = borrow();
            const long long nan = std::visit(run_piece, *decoder);
            const std::lock_guard lock(mutex_);
            spare_.push_back(std::move(decoder));
            return nan;
          } catch (const serial::Interrupted&) {
            return begin;
          } catch (const std::exception&) {
            // It must not leave a helper's thread.
            const std::lock_guard lock(mutex_);
            failure = std::current_exception();
            return begin;
          }
        });
    if (failure) std::rethrow_exception(failure);
    return stop;
  }

  std::unique_ptr<AnyDecoder> borrow() {
    if (const std::lock_guard lock(mutex_); !spare_.empty()) {
      std::unique_ptr<AnyDecoder> decoder = std::move(spare_.back());
      spare_.pop_back();
      return decoder;
    }
    const int rows = problem_.n - problem_.k;
    if (rows > 512) return make<16>();
    return rows <= 64 ? make<1>() : rows <= 128 ? make<2>() : rows <= 256 ? make<4>() : make<8>();
  }

  template <int Words>
  std::unique_ptr<AnyDecoder> make() const {
    std::unique_ptr<serial::ListAlgorithm> list;
    if (problem_.order >= 0) list = std::make_unique<serial::Fpt>(problem_.order);
    else if (list_algorithm_ == "tfpt") list = std::make_unique<serial::Tfpt>();
    else list = std::make_unique<serial::Slva>();
    return std::make_unique<AnyDecoder>(std::in_place_type<serial::Decoder<Words>>, checks_.data(),
                                        problem_.n - problem_.k, problem_.n, problem_.delta, std::move(list));
  }

  Problem problem_;
  std::string list_algorithm_;
  std::vector<uint8_t> checks_;
  Extractor extractor_;
  Team team_;
  int piece_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<AnyDecoder>> spare_;
};

// No array may be converted: an output would go to a copy, and float64 LLRs would be rounded.
template <class Real>
void bind_for(nb::class_<SerialEngine>& engine) {
  const auto exact = [] { return nb::arg().noconvert(); };
  engine.def("decode", &SerialEngine::decode<Real>, nb::arg(), exact(), exact(), exact(), exact(), exact(),
             exact());
  engine.def("candidates", &SerialEngine::candidates<Real>, exact(), nb::arg(), exact());
}

}  // namespace

void bind_serial(nb::module_& module) {
  nb::class_<SerialEngine> engine(module, "SerialEngine");
  engine.def(nb::init<const std::string&, Array<const uint8_t>, Array<const uint8_t>, int, int, int, int, int,
                      int, bool>());
  bind_for<float>(engine);
  bind_for<double>(engine);
  nb::exception<serial::TooManyHalves>(module, "TooManyHalves");
}

}  // namespace lcosd
