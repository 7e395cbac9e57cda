#include "hunt.h"

// A problem in one dimension has one solution, however its mesh is turned, shifted, flattened or
// shared out, and in any units.

namespace fve::cases
{
  namespace
  {
    /// On [0, 1] in s, for a time T from 0 to 1 and a solution U of about 1. Its data are in those
    /// symbols, and without units.
    struct Column
    {
      std::string diffusion = "1", source = "0", content = "U", initial = "0";
      std::string inlet = "1";

      /// At s = 1. Without a transfer coefficient, u is held there at 0.
      std::optional<std::string> transfer;

      double      velocity = 0;
      std::string scheme   = "limited";

      unsigned int cells   = 32;
      bool         in_time = false;
      unsigned int n_steps = 0;

      /// Of the range. The limiter and the choice of steps do depend on the mesh.
      double tolerance = 1e-6;
    };


    Column
    roll_column(Dice &dice)
    {
      Column column;
      column.in_time = dice.below(2) == 1;
      column.n_steps = dice.one_of<unsigned int>({0, 0, 40});
      column.diffusion =
        dice.one_of<std::string>({"1",
                                  "1 + s",
                                  fmt::format("if(s < 0.5, 1, {})", dice.decades(-8, 8)),
                                  "exp(5*U)/30",
                                  "max(U, 0)",
                                  "if(U > 0.4, 1, 0.01)"});
      column.source = dice.one_of<std::string>(
        {"0", "0", "1", "-20*U", "-5*U/(0.01 + U)", "-4*(U > 0)", "3*(U < 0.7)"});
      if (dice.below(3) == 0)
        column.transfer = dice.one_of<std::string>({"0", "3", "1e20", "1 + U^2"});
      if (column.in_time)
        {
          column.content = dice.one_of<std::string>(
            {"U", "U", "U + 2*max(0, min(1, 50*(U - 0.3)))", "U + 20*U/(1 + 20*U)"});
          column.inlet =
            dice.one_of<std::string>({"1", "T > 0.3", "sin(9*T)^2", "exp(-((T - 0.61)/0.02)^2)"});
          column.tolerance = 3e-3;
        }

      // Without a way out, a steady state needs a sink.
      if (column.transfer == "0" && !column.in_time &&
          (column.source == "1" || column.source[0] == '3'))
        column.transfer = "3";

      if (dice.below(2) == 0 && column.diffusion.find('U') == std::string::npos &&
          column.diffusion[0] != 'i')
        {
          column.velocity  = dice.decades(-2, 2);
          column.scheme    = dice.one_of<std::string>({"limited", "limited", "upwind"});
          column.tolerance = 0.04;
        }
      return column;
    }


    /// How a column is laid out.
    struct Disguise
    {
      unsigned int dim = 2, cells_across = 1;
      double       aspect = 1, angle = 0, slope = 0;

      /// The units of length, time and u, and a factor on the whole equation.
      double length = 1, duration = 1, size = 1, factor = 1;

      /// The origins of x, t and u.
      double east = 0, start = 0, level = 0;
    };


    Disguise
    roll_disguise(Dice &dice, const Column &column)
    {
      Disguise d;
      d.dim                                    = dice.below(4) == 0 ? 3 : 2;
      d.cells_across                           = 1 + dice.below(d.dim == 2 ? 6 : 2);
      d.aspect                                 = dice.decades(-1, 3);
      (dice.below(2) == 0 ? d.angle : d.slope) = dice.below(3) * dice.between(0, 0.3);
      d.length                                 = dice.decades(-3, 4);
      d.duration                               = dice.decades(-3, 8);
      d.size                                   = dice.decades(-6, 6);
      d.factor                                 = dice.decades(-12, 6);
      d.east                                   = d.length > 100 ? dice.below(2) * 5e5 : 0;
      d.start                                  = d.duration > 1 ? dice.below(2) * 1.7e9 : 0;

      // A velocity carries the level too, and a steep law in U would lose digits to it.
      d.level = column.velocity == 0 ? dice.below(2) * 300 * d.size : 0;
      return d;
    }


    Case
    pose(const Column &column, const Disguise &d)
    {
      const double width  = double(d.cells_across) / column.cells / d.aspect;
      const double cosine = std::cos(d.angle), sine = std::sin(d.angle), north = 10 * d.east;
      const double rate = d.factor / d.duration;

      const std::string depth = d.dim == 3 ? fmt::format("; {}*z", d.length * width) : "",
                        zero  = d.dim == 3 ? "; 0" : "";
      Case overrides =
        insulated +
        Case{
          fmt::format("Dimension={}", d.dim),
          fmt::format(
            "Definitions=s = ({}*(x - {}) + {}*(y - {}))/{}, T = (t - {})/{}, U = (u - {})/{}",
            cosine,
            d.east,
            sine,
            north,
            d.length,
            d.start,
            d.duration,
            d.level,
            d.size),
          fmt::format(
            "Mesh/Cells={0}, {1}{2}", column.cells, d.cells_across, d.dim == 3 ? ", 2" : ""),
          fmt::format(
            "Mesh/Map={0} + {2}*({3}*x - {4}*{5}*y); {1} + {2}*(({4} + {6})*x + {3}*{5}*y){7}",
            d.east,
            north,
            d.length,
            cosine,
            sine,
            width,
            d.slope,
            depth),
          fmt::format("Equation/Diffusion={}*({})", rate * d.length * d.length, column.diffusion),
          fmt::format("Equation/Source={}*({})", rate * d.size, column.source),
          fmt::format("Boundary xmin/Value={} + {}*({})", d.level, d.size, column.inlet),
          fmt::format("Boundary xmax/Value={}", d.level),
          "Discretization/Advection=" + column.scheme,
          "Output/Analysis=false",
          "Line along/Points=9",
        };
      const auto point = [&](const double s) {
        return fmt::format("{}, {}{}",
                           d.east + d.length * (cosine * s - sine * width / 2),
                           north + d.length * ((sine + d.slope) * s + cosine * width / 2),
                           d.dim == 3 ? fmt::format(", {}", d.length * width / 2) : "");
      };
      overrides =
        overrides + Case{"Line along/From=" + point(1. / 16), "Line along/To=" + point(13. / 16)};

      // The sides of sloping layers are no planes of symmetry.
      if (d.slope != 0)
        overrides = overrides + Case{"Boundary ymax/Type=Periodic", "Boundary ymax/Partner=ymin"};
      if (column.transfer)
        overrides = overrides + Case{"Boundary xmax/Type=Robin",
                                     fmt::format("Boundary xmax/Transfer coefficient={}*({})",
                                                 rate * d.length,
                                                 *column.transfer)};
      if (const double speed = rate * d.length * column.velocity; speed != 0)
        overrides.push_back(fmt::format(
          "Equation/Velocity={}; {}{}", speed * cosine, speed * (sine + d.slope), zero));
      if (column.in_time)
        overrides = overrides +
                    Case{fmt::format("Equation/Content={}*({})", d.factor * d.size, column.content),
                         fmt::format("Equation/Initial value={}", d.level),
                         fmt::format("Time/Start={}", d.start),
                         fmt::format("Time/End={} + {}", d.start, 0.7 * d.duration)};
      if (column.in_time && column.n_steps > 0)
        overrides.push_back(fmt::format("Time/Step={}", 0.7001 * d.duration / column.n_steps));
      return overrides;
    }


    void
    compare_disguise(Dice &dice, const Processes &processes)
    {
      const Column   column   = roll_column(dice);
      const Disguise disguise = roll_disguise(dice, column);
      SCOPED_TRACE(to_text(pose(column, disguise)));

      const MethodResult plain     = result_of(run_soundly(pose(column, {})));
      const MethodResult disguised = result_of(run_soundly(pose(column, disguise), processes));

      // Coordinates that are far from zero blur a thin cell.
      const double blur = 1e-13 * disguise.east / disguise.length * column.cells * disguise.aspect;
      for (std::size_t i = 0; i < plain.lines[0].values.size(); ++i)
        EXPECT_NEAR((disguised.lines[0].values[i].value() - disguise.level) / disguise.size,
                    plain.lines[0].values[i].value(),
                    (column.tolerance + blur) * std::max(plain.max, 1.))
          << i;
      if (column.in_time)
        {
          // A switch magnifies what the solver leaves.
          EXPECT_LT(lost(*disguised.history), 1e-5);
        }
    }
  } // namespace


  TEST(Hunt, AColumnIsTheSameInAnyDisguise)
  {
    hunt(12, [](Dice &dice) { compare_disguise(dice, {}); });
  }


  TEST(ParallelHunt, AColumnIsTheSameOnAnyNumberOfProcesses)
  {
    hunt(3, [](Dice &dice) { compare_disguise(dice, {MPI_COMM_WORLD}); });
  }
} // namespace fve::cases
