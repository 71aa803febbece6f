namespace Tierline.Guest.Tests;

// xunit runs classes in parallel, so each kernel has one class and one guest.
public sealed class Linux612Guest() : Guest("6.12");

public sealed partial class Linux612Tests(Linux612Guest guest) : GuestCases(guest), IClassFixture<Linux612Guest>;

public sealed class Linux61Guest() : Guest("6.1");

public sealed partial class Linux61Tests(Linux61Guest guest) : GuestCases(guest), IClassFixture<Linux61Guest>;
