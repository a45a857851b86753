// A 4-bit ripple-carry adder: 16 * cout + sum = a + b + cin.
module adder (
    input  [3:0] a,
    input  [3:0] b,
    input        cin,
    output [3:0] sum,
    output       cout
);
  wire half0, half1, half2, half3;
  wire both0, both1, both2, both3;
  wire ripple0, ripple1, ripple2, ripple3;
  wire carry0, carry1, carry2;

  xor u_half0 (half0, a[0], b[0]);
  xor u_sum0 (sum[0], half0, cin);
  and u_both0 (both0, a[0], b[0]);
  and u_ripple0 (ripple0, half0, cin);
  or u_carry0 (carry0, both0, ripple0);

  xor u_half1 (half1, a[1], b[1]);
  xor u_sum1 (sum[1], half1, carry0);
  and u_both1 (both1, a[1], b[1]);
  and u_ripple1 (ripple1, half1, carry0);
  or u_carry1 (carry1, both1, ripple1);

  xor u_half2 (half2, a[2], b[2]);
  xor u_sum2 (sum[2], half2, carry1);
  and u_both2 (both2, a[2], b[2]);
  and u_ripple2 (ripple2, half2, carry1);
  or u_carry2 (carry2, both2, ripple2);

  xor u_half3 (half3, a[3], b[3]);
  xor u_sum3 (sum[3], half3, carry2);
  and u_both3 (both3, a[3], b[3]);
  and u_ripple3 (ripple3, half3, carry2);
  or u_carry3 (cout, both3, ripple3);
endmodule
